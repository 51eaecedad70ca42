shared:
  publisher: the OECD (https://www.oecd.org)
  scales: [MATH, READ, SCIE]
  design: {method: fay, fay: 0.5, weight: W_FSTUWT, replicates: 80, country: CNT}
  roles: {status: [ESCS], oecd_member: [OECD]}
  own_weights: SENWT|SENWGT_(STU|SCQ)
  outcome: performance
  titles:
    MATH: Mathematics
    READ: Reading
    SCIE: Science
    FLIT: Financial literacy
    ERA: Digital reading
    CPRO: Problem solving
    CMAT: Mathematics on computer
    CREA: Reading on computer
    ESCS: Economic, social and cultural status
    HISEI: Parents' occupational status
    RCLI: Locating information
    RCUN: Understanding
    RCER: Evaluating and reflecting
    RTSN: Single text
    RTML: Multiple texts
  domains:
    READ: {Processes: [RCLI, RCUN, RCER], Text structures: [RTSN, RTML]}
  item_kinds: [scored, cognitive, process, timing, total_time]

parts:
  - &schools
    kind: school
    note: >-
      PISA's school files have no replicate weights, so the schools count as a stratified sample with their own weight.
      The OECD's tables describe students by their schools: for those, leave out `level`.
  - &paper
    plausible_values: 5
    kinds: {student: [W_FSTUWT, 'W_FSTR\d+'], school: [SCHOOLID, W_FSCHWT|SCWEIGHT|WNRSCHBW]}
    levels:
      student:
        kind: student
        reporting_rule: oecd
        identity: &student [SCHOOLID, STIDSTD]
        design:
          replicate_weights: ['W_FSTR#']
          cluster: SCHOOLID
          variance_stratum: WVARSTRR
          variance_unit: [VAR_UNIT, RANDUNIT, UNIT]
        joins: {school: [SCHOOLID], parent: *student, scored: *student, cognitive: *student}
      school:
        <<: *schools
        identity: [SCHOOLID]
        design: {method: taylor, weight: [W_FSCHWT, SCWEIGHT, WNRSCHBW], stratum: STRATUM}
  - &computer
    plausible_values: 10
    roles: {sex: {ST004D01T: [1, 2]}, background: [ST013Q01TA, ST255Q01JA]}
    kinds: {student: [W_FSTUWT, 'W_FSTURWT\d+'], school: [CNTSCHID, 'W_SCHGRNRABWT|SC001Q01TA', '!CNTSTUID|CNTTCHID']}
    levels:
      student:
        kind: student
        reporting_rule: oecd
        identity: &id [CNTSTUID]
        design:
          replicate_weights: ['W_FSTURWT#']
          cluster: CNTSCHID
          variance_stratum: WVARSTRR
          variance_unit: [UNIT, VAR_UNIT]
        joins:
          school: [CNTSCHID]
          questionnaire: *id
          problem_solving: *id
          financial: *id
          creative: *id
          digital: *id
          cognitive: *id
          process: *id
          timing: *id
          total_time: *id
      school:
        <<: *schools
        identity: [CNTSCHID]
        design: {method: taylor, weight: W_SCHGRNRABWT, stratum: STRATUM}

  # A domain's subscales share its cuts.
  - &math MATH|MAC[CQSU]|MAP[EFI]|CMAT|MC(CR|QN|SS|UD)|MP(EM|FS|IN|RE)
  - &read READ|CREA|RC(LI|UN|ER)|RT(SN|ML)
  - &scie SCIE|EPS|ISI|USE|SC(EP|ED|ID)|SK(CO|PE)|SS(PH|LI|ES)
  - &read2000 {334.75: Level 1, 407.47: Level 2, 480.18: Level 3, 552.89: Level 4, 625.61: Level 5}
  - &read2009 {262.04: Level 1b, 334.75: Level 1a, 407.47: Level 2, 480.18: Level 3, 552.89: Level 4, 625.61: Level 5, 698.32: Level 6}
  - &read2018 {189.33: Level 1c, 262.04: Level 1b, 334.75: Level 1a, 407.47: Level 2, 480.18: Level 3, 552.89: Level 4, 625.61: Level 5, 698.32: Level 6}
  - &math2003 {357.77: Level 1, 420.07: Level 2, 482.38: Level 3, 544.68: Level 4, 606.99: Level 5, 669.30: Level 6}
  - &math2022 {233.17: Level 1c, 295.47: Level 1b, 357.77: Level 1a, 420.07: Level 2, 482.38: Level 3, 544.68: Level 4, 606.99: Level 5, 669.30: Level 6}
  - &scie2006 {334.94: Level 1, 409.54: Level 2, 484.14: Level 3, 558.73: Level 4, 633.33: Level 5, 707.93: Level 6}
  - &scie2015 {260.54: Level 1b, 334.94: Level 1a, 409.54: Level 2, 484.14: Level 3, 558.73: Level 4, 633.33: Level 5, 707.93: Level 6}
  - &flit {325.57: Level 1, 400.33: Level 2, 475.10: Level 3, 549.86: Level 4, 624.63: Level 5}
  - &cpro {358.49: Level 1, 423.42: Level 2, 488.35: Level 3, 553.28: Level 4, 618.21: Level 5, 683.14: Level 6}
  # Not merged with <<, by which PyYAML 6.0.5 loses the later value of a key that is an alias.
  - &cuts2000 {*read : *read2000}
  - &cuts2003 {*read : *read2000, *math : *math2003}
  - &cuts2006 {*read : *read2000, *math : *math2003, *scie : *scie2006}
  - &cuts2009 {*read : *read2009, *math : *math2003, *scie : *scie2006}
  - &cuts2012 {*read : *read2009, *math : *math2003, *scie : *scie2006, FLIT: *flit, CPRO: *cpro}
  - &cuts2015 {*read : *read2009, *math : *math2003, *scie : *scie2015, FLIT: *flit}
  - &cuts2018 {*read : *read2018, *math : *math2003, *scie : *scie2015, FLIT: *flit}
  - &cuts2022 {*read : *read2018, *math : *math2022, *scie : *scie2015, FLIT: *flit}

  # Until 2012 the questions were numbered anew in each cycle: in 2000 and 2003, ST04Q01 asks about the mother.
  - &roles2000 {sex: {ST03Q01: [1, 2]}, background: [ST37Q01], status: [ESCS, HISEI]}
  - &roles2003 {sex: {ST03Q01: [1, 2]}, background: [ST19Q01]}
  - &roles2006 {sex: {ST04Q01: [1, 2]}, background: [ST15Q01]}
  - &roles2009 {sex: {ST04Q01: [1, 2]}, background: [ST22Q01]}
  - &roles2012 {sex: {ST04Q01: [1, 2]}, background: [ST28Q01]}

  - &y2000 {<<: *paper, continues: pisa, cuts: *cuts2000, roles: *roles2000}
  - &files2000 {school: intscho, cognitive: intcogn}

studies:
  pisa-2000-reading:
    <<: *y2000
    title: PISA 2000 reading
    scales: [READ]
    files: {<<: *files2000, student: intstud_read}
  pisa-2000-mathematics:
    <<: *y2000
    title: PISA 2000 mathematics
    beside: pisa-2000-reading
    scales: [MATH]
    files: {<<: *files2000, student: intstud_math}
  pisa-2000-science:
    <<: *y2000
    title: PISA 2000 science
    beside: pisa-2000-reading
    scales: [SCIE]
    files: {<<: *files2000, student: intstud_scie}
  pisa-2003:
    <<: *paper
    title: PISA 2003
    cuts: *cuts2003
    roles: *roles2003
    files: {student: int_stui_2003, school: int_schi_2003, cognitive: int_cogn_2003}
  pisa-2006:
    <<: *paper
    title: PISA 2006
    cuts: *cuts2006
    roles: *roles2006
    file_name: (stu|sch)06
    marker: PV1EPS
    files: {student: int_stu06, school: int_sch06, parent: int_par06, scored: int_cogn06_s, cognitive: int_cogn06_t}
  pisa-2009:
    <<: *paper
    title: PISA 2009
    cuts: *cuts2009
    roles: *roles2009
    file_name: (stq|scq)09
    marker: PV1READ5
    files: {student: int_stq09, school: int_scq09, parent: int_par09, scored: int_cog09_s, cognitive: int_cog09_td}
  pisa-2009-digital:
    <<: *paper
    title: PISA 2009 digital reading
    beside: pisa-2009
    scales: [ERA]
    cuts: *cuts2009
    roles: *roles2009
    files: {student: era_stq09, school: era_scq09, parent: era_par09, scored: era_cog09_s, cognitive: era_cog09_td}
  pisa-2012:
    <<: *paper
    title: PISA 2012
    cuts: *cuts2012
    roles: *roles2012
    file_name: (stu|scq)12
    marker: VAR_UNIT|PV1MACC
    files: {student: int_stu12, school: int_scq12, parent: int_paq12, scored: int_cog12_s, cognitive: int_cog12}
  pisa-2012-computer:
    <<: *paper
    title: PISA 2012 computer-based
    beside: pisa-2012
    scales: [CPRO, CMAT, CREA]
    cuts: *cuts2012
    roles: *roles2012
    files: {student: cba_stu12, school: cba_scq12, parent: cba_paq12, scored: cba_cog12_s, cognitive: cba_cog12}
  pisa-2012-financial:
    <<: *paper
    title: PISA 2012 financial literacy
    beside: pisa-2012
    scales: [FLIT]
    cuts: *cuts2012
    roles: *roles2012
    files: {student: fin_stu12, school: fin_scq12, parent: fin_paq12, scored: fin_cog12_s, cognitive: fin_cog12}
  pisa-2015:
    <<: *computer
    title: PISA 2015
    cuts: *cuts2015
    file_name: cy0?6
    marker: PV1SCEP
    files:
      student: cy6_ms_cmb_stu_qqq
      school: cy6_ms_cmb_sch_qqq
      teacher: cy6_ms_cmb_tch_qqq
      questionnaire: cy6_ms_cmb_stu_qq2
      problem_solving: cy6_ms_cmb_stu_cps
      financial: cy6_ms_cmb_stu_flt
      cognitive: cy6_ms_cmb_stu_cog
      timing: cy6_ms_cmb_stu_qtm
      total_time: cy6_ms_cmb_stu_ttm
    link_errors:
      READ:
        pisa-2000-reading: 6.8044
        pisa-2003: 5.3907
        pisa-2006: 6.6064
        pisa-2009: 3.4301
        pisa-2012: 5.2535
      MATH: {pisa-2003: 5.6080, pisa-2006: 3.511, pisa-2009: 3.7853, pisa-2012: 3.5462}
      SCIE: {pisa-2006: 4.4821, pisa-2009: 4.5016, pisa-2012: 3.9228}
      FLIT: {pisa-2012-financial: 5.3309}
  pisa-2015-additional:
    <<: *computer
    title: PISA 2015 additional participants
    beside: pisa-2015
    continues: pisa
    cuts: *cuts2015
    files:
      student: cy6_ms_cm2_stu_qqq
      school: cy6_ms_cm2_sch_qqq
      teacher: cy6_ms_cm2_tch_qqq
      questionnaire: cy6_ms_cm2_stu_qq2
      problem_solving: cy6_ms_cm2_stu_cps
      cognitive: cy6_ms_cm2_stu_cog
      timing: cy6_ms_cm2_stu_qtm
  pisa-2018:
    <<: *computer
    title: PISA 2018
    cuts: *cuts2018
    file_name: cy0?7
    marker: PV1RCLI
    files:
      student: cy07_(msu|qmc)_stu_qqq
      school: cy07_(msu|qmc)_sch_qqq
      teacher: cy07_(msu|qmc)_tch_qqq
      cognitive: cy07_(msu|qmc|vnm)_stu_cog
      timing: cy07_(msu|qmc)_stu_tim
      total_time: cy07_(msu|qmc)_stu_ttm
      scores: cy07_vnm_stu_pvs
    link_errors:
      READ: {pisa-2000-reading: 4.04, pisa-2003: 7.77, pisa-2006: 5.24, pisa-2009: 3.52, pisa-2012: 3.74, pisa-2015: 3.93}
      MATH: {pisa-2003: 2.80, pisa-2006: 3.18, pisa-2009: 3.54, pisa-2012: 3.34, pisa-2015: 2.33}
      SCIE: {pisa-2006: 3.47, pisa-2009: 3.59, pisa-2012: 4.01, pisa-2015: 1.51}
  pisa-2018-financial:
    <<: *computer
    title: PISA 2018 financial literacy
    beside: pisa-2018
    scales: [FLIT]
    cuts: *cuts2018
    files: {student: cy07_msu_flt_qqq, school: cy07_msu_sch_qqq, cognitive: cy07_msu_flt_cog, timing: cy07_msu_flt_tim}
    link_errors: {FLIT: {pisa-2012-financial: 5.55, pisa-2015: 9.37}}
  pisa-2022:
    <<: *computer
    title: PISA 2022
    cuts: *cuts2022
    file_name: cy0?8
    marker: PV1MCCR
    files:
      student: cy08msp_stu_qqq
      school: cy08msp_sch_qqq
      teacher: cy08msp_tch_qqq
      creative: cy08msp_crt_cog
      cognitive: cy08msp_stu_cog
      timing: cy08msp_stu_tim
    link_errors:
      READ:
        pisa-2000-reading: 6.67
        pisa-2003: 5.25
        pisa-2006: 8.56
        pisa-2009: 4.66
        pisa-2012: 6.01
        pisa-2015: 3.63
        pisa-2018: 1.47
      MATH: {pisa-2003: 5.55, pisa-2006: 4.09, pisa-2009: 4.28, pisa-2012: 3.58, pisa-2015: 2.74, pisa-2018: 2.24}
      SCIE: {pisa-2006: 3.68, pisa-2009: 5.92, pisa-2012: 5.20, pisa-2015: 1.38, pisa-2018: 1.61}
  pisa-2022-financial:
    <<: *computer
    title: PISA 2022 financial literacy
    beside: pisa-2022
    scales: [FLIT]
    cuts: *cuts2022
    files: {student: cy08msp_flt_qqq, school: cy08msp_sch_qqq, cognitive: cy08msp_flt_cog, timing: cy08msp_flt_tim}
  pisa-2025:
    <<: *computer
    title: PISA 2025
    scales: [MATH, READ, SCIE, CMPS]
    cuts: *cuts2022
    # Some economies withhold ST004D01T.
    roles: {sex: {MALE: [0, 1], ST004D01T: [1, 2]}, female: Female or other, background: [ST013Q01TA, ST255Q01JA]}
    file_name: cy0?9
    marker: PV1CMPS
    files:
      total_time: cy09_ms_stu_tt
      student: cy09_ms_stu_puf
      school: cy09_ms_sch
      teacher: cy09_ms_tch
      digital: cy09_ms_ldw
      process: cy09_ms_cog_process
      cognitive: cy09_ms_cog
