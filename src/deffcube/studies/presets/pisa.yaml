shared:
  scales: [MATH, READ, SCIE]
  design: {method: fay, fay: 0.5, weight: W_FSTUWT, replicates: 80, country: CNT, variance_stratum: WVARSTRR}

parts:
  - &paper
    plausible_values: 5
    design: {replicate_weights: ['W_FSTR#'], cluster: SCHOOLID, variance_unit: [VAR_UNIT, RANDUNIT, UNIT]}
    kinds: {student: [W_FSTUWT, 'W_FSTR\d+'], school: [SCHOOLID, W_FSCHWT|SCWEIGHT]}
    levels: {student: {kind: student, joins: {school: [SCHOOLID]}}}
  - &computer
    plausible_values: 10
    design: {replicate_weights: ['W_FSTURWT#'], cluster: CNTSCHID, variance_unit: [UNIT]}
    kinds: {student: [W_FSTUWT, 'W_FSTURWT\d+'], school: [CNTSCHID, 'W_SCHGRNRABWT|SC001Q01TA', '!CNTSTUID|CNTTCHID']}
    levels: {student: {kind: student, joins: {school: [CNTSCHID]}}}

studies:
  pisa-2003: {<<: *paper, title: PISA 2003}
  pisa-2006: {<<: *paper, title: PISA 2006, file_name: (stu|sch)06, marker: PV1EPS}
  pisa-2009: {<<: *paper, title: PISA 2009, file_name: (stq|scq)09, marker: PV1READ5}
  pisa-2012: {<<: *paper, title: PISA 2012, file_name: (stu|scq)12, marker: VAR_UNIT|PV1MACC}
  pisa-2015: {<<: *computer, title: PISA 2015, file_name: cy0?6, marker: PV1SCEP}
  pisa-2018: {<<: *computer, title: PISA 2018, file_name: cy0?7, marker: PV1RCLI}
  pisa-2022: {<<: *computer, title: PISA 2022, file_name: cy0?8, marker: PV1MCCR}
