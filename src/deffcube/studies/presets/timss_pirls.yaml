shared:
  publisher: the IEA (https://www.iea.nl)
  plausible_values: 5
  iea: true
  no_link_error: true
  cuts: {'[AB]S[MSRE](?!IBM)[A-Z]{3}': {400: Low, 475: Intermediate, 550: High, 625: Advanced}}
  scale_names: '[AB]S[MSRE][A-Z]{3}[12]?|(MSM|PSP)[A-Z]{3}'
  roles: {sex: {ITSEX: [1, 2]}, grade: [IDGRADE], school_weight: [WGTFAC1, WGTADJ1]}
  design: {method: jk2_full, country: IDCNTRY}
  own_weights: (TOT|HOU|SEN|TCH|MAT|SCI|PHY|SCH)WGT|STOTWGT[LU]?
  reports_benchmarks: true
  titles:
    ASMMAT: Mathematics
    BSMMAT: Mathematics
    ASSSCI: Science
    BSSSCI: Science
    ASRREA: Reading
    ASEREA: Online reading
    MSMMAT: Advanced mathematics
    PSPPHY: Physics
    ASMNUM: Number
    BSMNUM: Number
    BSMALG: Algebra
    ASMGEO: Measurement and geometry
    BSMGEO: Geometry
    ASMDAT: Data
    BSMDAT: Data and probability
    ASSLIF: Life science
    ASSPHY: Physical science
    ASSEAR: Earth science
    BSSEAR: Earth science
    BSSBIO: Biology
    BSSCHE: Chemistry
    BSSPHY: Physics
    ASMKNO: Knowing
    ASSKNO: Knowing
    BSMKNO: Knowing
    BSSKNO: Knowing
    ASMAPP: Applying
    ASSAPP: Applying
    BSMAPP: Applying
    BSSAPP: Applying
    ASMREA: Reasoning
    ASSREA: Reasoning
    BSMREA: Reasoning
    BSSREA: Reasoning
    ASRLIT: Literary experience
    ASRINF: Acquiring and using information
    ASRRSI: Retrieving and straightforward inferencing
    ASRIIE: Interpreting, integrating and evaluating
    ASBHSES: Home socioeconomic status
    ASBGHRL: Home resources for learning
    BSBGHER: Home educational resources
  domains:
    ASMMAT: {Content domains: [ASMNUM, ASMGEO, ASMDAT], Cognitive domains: [ASMKNO, ASMAPP, ASMREA]}
    ASSSCI: {Content domains: [ASSLIF, ASSPHY, ASSEAR], Cognitive domains: [ASSKNO, ASSAPP, ASSREA]}
    BSMMAT: {Content domains: [BSMNUM, BSMALG, BSMGEO, BSMDAT], Cognitive domains: [BSMKNO, BSMAPP, BSMREA]}
    BSSSCI: {Content domains: [BSSBIO, BSSCHE, BSSPHY, BSSEAR], Cognitive domains: [BSSKNO, BSSAPP, BSSREA]}
    ASRREA: {Purposes: [ASRLIT, ASRINF], Processes: [ASRRSI, ASRIIE]}
  kinds:
    st: [IDSTUD, TCHWGT|MATWGT|SCIWGT|PHYWGT]
    sg: [TOTWGT]
    cg: [SCHWGT, '!TCHWGT']
    sh: [IDSTUD, 'ASBH\d\w*']
    tg: [IDTEACH, IDLINK]
  levels: &levels
    student:
      kind: sg
      identity: [IDSTUD]
      finer: teacher
      design:
        weight: TOTWGT
        zone: JKZONE
        half: &half_names [JKREP, JKINDIC] # the second in some files of 1995
        cluster: IDSCHOOL
        class: IDCLASS
        base_weight: [WGTFAC1, WGTFAC2, WGTFAC3]
        stages: &stages
          school: &school_stage {base: WGTFAC1, adjustment: WGTADJ1}
          class: {base: WGTFAC2, adjustment: WGTADJ2}
          student: {base: WGTFAC3, adjustment: WGTADJ3}
      joins: {sh: [IDSTUD], cg: [IDSCHOOL], sa: [IDSTUD], sr: [IDSTUD], sp: [IDSTUD]}
    school:
      kind: cg
      identity: [IDSCHOOL]
      finer: student
      design: {weight: SCHWGT, zone: JKCZONE, half: JKCREP, stages: {school: *school_stage}}
    teacher: &teacher
      kind: st
      rows: student–teacher links
      identity: [IDSTUD, IDTEACH, IDLINK]
      subject_weights: [MATWGT, SCIWGT]
      design: &links
        weight: TCHWGT
        zone: JKZONE
        half: *half_names
        cluster: IDSCHOOL
        class: IDCLASS
        person: IDSTUD
        stages: *stages
      joins:
        tg tm ts tp: [IDTEACH, IDLINK]
        sg: [IDSTUD]
        sh: [IDSTUD]
        cg: [IDSCHOOL]
        sa: [IDSTUD]
        sr: [IDSTUD]
        sp: [IDSTUD]

parts:
  - &grade4 {status: [ASBHSES, ASBGHRL], background: [ASBG04, AS4GBOOK, ASBGBOOK], composition: [ACDGSBC, ACDG03]}
  - &grade8 {status: [BSBGHER], background: [BSBG04, BS4GBOOK, BSBGBOOK], composition: [BCDGSBC, BCDG03]}
  - &g4 {populations: a, scales: [ASMMAT, ASSSCI], marker: 'AS[MS][A-Z]{3}01', roles: *grade4, grade_changes: {NOR: 2015}}
  - &g8 {populations: b, scales: [BSMMAT, BSSSCI], marker: 'BS[MS][A-Z]{3}01', roles: *grade8, grade_changes: {NOR: 2015}}
  - &pirls {populations: a, scales: [ASRREA], marker: 'ASR[A-Z]{3}01', roles: *grade4, grade_changes: {NOR: 2016}}
  - &advanced {cuts: {'(MSM|PSP)(?!IBM)[A-Z]{3}': {475: Intermediate, 550: High, 625: Advanced}}}
  - &mathematics
    <<: *advanced
    populations: m
    scales: [MSMMAT]
    marker: 'MSM[A-Z]{3}01'
    roles: {background: [MSBG04, MS2GBOOK]}
    levels: {<<: *levels, teacher: {<<: *teacher, subject_weights: [MATWGT], design: {<<: *links, weight: [MATWGT, TCHWGT]}}}
  - &physics
    <<: *advanced
    populations: p
    scales: [PSPPHY]
    marker: 'PSP[A-Z]{3}01'
    roles: {background: [PSBG04, PS2GBOOK]}
    levels: {<<: *levels, teacher: {<<: *teacher, subject_weights: [PHYWGT], design: {<<: *links, weight: [PHYWGT, TCHWGT]}}}
  - &waves {suffix: m8l, numbering: '(?P<stem>[AB]S[MS][A-Z]{3}[12])(?P<number>\d)'} # ASMMAT11 to 15, and 21 to 25
  - &half {design: {method: jk2_half, pv_variance: first}}
  - &least {schools: 150, students: 4000, participation: {school: 85, class: 95, student: 85}}
  - &to_2007 {standards: {<<: *least, effective: 400}}
  - &from_2011 {standards: {<<: *least, se: 3.5, unconfirmed: [se]}}
  - &two_grades
    note: >-
      TIMSS 1995 holds two adjacent grades in one file. They are pooled unless you select one: `where: IDGRADER == 2`
      takes the upper, which is not the grade of later cycles in Australia and Slovenia, nor in grade 8 in Colombia
      and Sweden.

studies:
  timss-1995-g4: {<<: [*g4, *half, *two_grades], title: TIMSS 1995 grade 4, suffix: m1}
  timss-1995-g8: {<<: [*g8, *half, *two_grades], title: TIMSS 1995 grade 8, suffix: m1}
  timss-1999-g8: {<<: [*g8, *half], title: TIMSS 1999 grade 8, suffix: m2}
  timss-2003-g4: {<<: [*g4, *half], title: TIMSS 2003 grade 4, suffix: m3}
  timss-2003-g8: {<<: [*g8, *half], title: TIMSS 2003 grade 8, suffix: m3}
  timss-2007-g4: {<<: [*g4, *half, *to_2007], title: TIMSS 2007 grade 4, suffix: m4}
  timss-2007-g8: {<<: [*g8, *half, *to_2007], title: TIMSS 2007 grade 8, suffix: m4}
  timss-2011-g4: {<<: [*g4, *half, *from_2011], title: TIMSS 2011 grade 4, suffix: m5}
  timss-2011-g8: {<<: [*g8, *half, *from_2011], title: TIMSS 2011 grade 8, suffix: m5}
  timss-2015-g4: {<<: [*g4, *from_2011], title: TIMSS 2015 grade 4, suffix: m6}
  timss-2015-g8: {<<: [*g8, *from_2011], title: TIMSS 2015 grade 8, suffix: m6}
  timss-2015-numeracy: {<<: *g4, title: TIMSS Numeracy 2015, suffix: n1, beside: timss-2015-g4}
  timss-2019-g4: {<<: [*g4, *from_2011], title: TIMSS 2019 grade 4, suffix: m7}
  timss-2019-g8: {<<: [*g8, *from_2011], title: TIMSS 2019 grade 8, suffix: m7}
  timss-2019-g4-bridge: {<<: *g4, title: TIMSS 2019 grade 4 bridge, suffix: b7, beside: timss-2019-g4, continues: timss-g4}
  timss-2019-g8-bridge: {<<: *g8, title: TIMSS 2019 grade 8 bridge, suffix: b7, beside: timss-2019-g8, continues: timss-g8}
  timss-2019-g4-psi: {<<: *g4, title: TIMSS 2019 grade 4 problem solving, suffix: z7, beside: timss-2019-g4}
  timss-2019-g8-psi: {<<: *g8, title: TIMSS 2019 grade 8 problem solving, suffix: z7, beside: timss-2019-g8}
  timss-2023-g4: {<<: [*g4, *from_2011], title: TIMSS 2023 grade 4, suffix: m8}
  timss-2023-g8: {<<: [*g8, *from_2011], title: TIMSS 2023 grade 8, suffix: m8}
  timss-2023-g4-longitudinal:
    <<: [*waves, *g4]
    title: TIMSS 2023 Longitudinal grade 4
    beside: timss-2023-g4
    scales: [ASMMAT1, ASMMAT2, ASSSCI1, ASSSCI2]
  timss-2023-g8-longitudinal:
    <<: [*waves, *g8]
    title: TIMSS 2023 Longitudinal grade 8
    beside: timss-2023-g8
    scales: [BSMMAT1, BSMMAT2, BSSSCI1, BSSSCI2]
  timss-advanced-1995-mathematics: {<<: [*mathematics, *half], title: TIMSS Advanced 1995 mathematics, suffix: m1}
  timss-advanced-1995-physics: {<<: [*physics, *half], title: TIMSS Advanced 1995 physics, suffix: m1}
  timss-advanced-2008-mathematics: {<<: [*mathematics, *half], title: TIMSS Advanced 2008 mathematics, suffix: m2}
  timss-advanced-2008-physics: {<<: [*physics, *half], title: TIMSS Advanced 2008 physics, suffix: m2}
  timss-advanced-2015-mathematics: {<<: *mathematics, title: TIMSS Advanced 2015 mathematics, suffix: m3}
  timss-advanced-2015-physics: {<<: *physics, title: TIMSS Advanced 2015 physics, suffix: m3}
  pirls-2001: {<<: [*pirls, *half], title: PIRLS 2001, suffix: r1}
  pirls-2006: {<<: [*pirls, *half, *to_2007], title: PIRLS 2006, suffix: r2}
  pirls-2011: {<<: [*pirls, *half, *from_2011], title: PIRLS 2011, suffix: r3}
  pirls-2011-timss:
    <<: [*half, *pirls]
    title: TIMSS and PIRLS 2011
    suffix: b1
    beside: pirls-2011
    scales: [ASRREA, ASMMAT, ASSSCI]
  # Files of both years may end in l1. Their methods differ, and only South Africa took part twice.
  prepirls-2011: {<<: [*pirls, *half], title: prePIRLS 2011, suffix: l1, beside: pirls-2011, file_name: '^...(?!egy|irn|kwt|mar|dn)'}
  pirls-2016: {<<: [*pirls, *from_2011], title: PIRLS 2016, suffix: r4}
  pirls-2016-literacy:
    <<: *pirls
    title: PIRLS Literacy 2016
    suffix: l2 l1
    beside: pirls-2016
    continues: prepirls
    file_name: '^...(egy|irn|kwt|mar|dn|zaf)'
  epirls-2016: {<<: *pirls, title: ePIRLS 2016, suffix: e1, beside: pirls-2016, scales: [ASEREA]}
  pirls-2021: {<<: [*pirls, *from_2011], title: PIRLS 2021, suffix: r5}
  pirls-2021-bridge: {<<: *pirls, title: PIRLS 2021 bridge, suffix: a5, beside: pirls-2021, continues: pirls}
