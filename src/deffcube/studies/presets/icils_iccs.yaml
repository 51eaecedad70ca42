shared:
  publisher: the IEA (https://www.iea.nl)
  plausible_values: 5
  iea: true
  own_weights: (TOT|HOU|SEN)WGT[STC]
  roles: {status: [S_NISB, NISB], background: [S_HOMLIT, HOMELIT], grade: [IDGRADE], school_weight: [WGTFAC1, WGTADJ1S]}
  design: {method: jk2_half, country: IDCNTRY}
  titles:
    CIL: Computer and information literacy
    CT: Computational thinking
    CIV: Civic knowledge
    S_NISB: Socioeconomic background
    NISB: Socioeconomic background
  kinds:
    sg: [TOTWGTS]
    tg: [TOTWGTT]
    cg: [TOTWGTC]
  levels: &levels
    student: &student
      kind: sg
      identity: [IDSTUD]
      design: &singly
        weight: TOTWGTS
        zone: JKZONES
        half: JKREPS
        cluster: IDSCHOOL
        stages:
          school: &school_stage {base: WGTFAC1, adjustment: WGTADJ1S}
          student: &student_stage {base: WGTFAC3S, adjustment: WGTADJ3S}
      joins: {cg: [IDSCHOOL], se sl ss: [IDSTUD], sa: [IDSTUD], sr: [IDSTUD], sp: [IDSTUD]} # se sl ss: regional modules
    school:
      kind: cg
      identity: [IDSCHOOL]
      finer: student
      design: {weight: TOTWGTC, zone: JKZONEC, half: JKREPC}
    teacher:
      kind: tg
      identity: [IDSCHOOL, IDTEACH]
      design: {weight: TOTWGTT, zone: JKZONET, half: JKREPT, cluster: IDSCHOOL}
      joins: {cg: [IDSCHOOL]}

parts:
  - &icils
    populations: b
    scales: [CIL]
    further_scales: [CT]
    marker: PV1CIL
    roles: {sex: {S_SEX: [1, 0]}}
    cuts: &cil {CIL: {407.001: Level 1, 492.001: Level 2, 576.001: Level 3, 661.001: Level 4}}
  - &class_stage {base: WGTFAC2S, adjustment: WGTADJ2S}
  - &in_classes
    <<: *singly
    class: IDCLASS
    stages: {school: *school_stage, class: *class_stage, student: *student_stage}
  - &iccs
    levels:
      <<: *levels
      student:
        <<: *student
        design: {<<: *in_classes, stages: {school: *school_stage, class: *class_stage, student: {adjustment: WGTADJ3S}}}
    populations: i
    scales: [CIV]
    outcome: civic knowledge
    marker: PV1CIV
    roles: {sex: {S_GENDER: [1, 0], SGENDER: [1, 0]}}
    cuts: {CIV: {311: Level D, 395: Level C, 479: Level B, 563: Level A}}

studies:
  icils-2013: {<<: *icils, title: ICILS 2013, suffix: i1}
  icils-2018: {<<: *icils, title: ICILS 2018, suffix: i2, cuts: {<<: *cil, CT: {459.001: Middle region, 589.001: Upper region}}, link_errors: {CIL: {icils-2013: 3.901}}}
  icils-2023:
    <<: *icils
    title: ICILS 2023
    suffix: i3
    levels: {<<: *levels, student: {<<: *student, design: *in_classes}}
    not_averaged: [CHL, NLD, ROU, USA]
    cuts: {<<: *cil, CT: {330.001: Level 1, 440.001: Level 2, 550.001: Level 3, 660.001: Level 4}}
    link_errors:
      CIL: {icils-2018: 2.839, icils-2013: 4.824699161606} # the root of 2.839² + 3.901²
      CT: {icils-2018: 2.569}
  iccs-2009: &iccs2009 {<<: *iccs, title: ICCS 2009, suffix: c2, cuts: {CIV: {395: Level 1, 479: Level 2, 563: Level 3}}}
  iccs-2009-g9: {<<: *iccs2009, title: ICCS 2009 grade 9, populations: j, beside: iccs-2009}
  iccs-2016: {<<: *iccs, title: ICCS 2016, suffix: c3}
  iccs-2022: {<<: *iccs, title: ICCS 2022, suffix: c4}
  iccs-2022-bridge: {<<: *iccs, title: ICCS 2022 bridge, suffix: b4, beside: iccs-2022, continues: iccs}
