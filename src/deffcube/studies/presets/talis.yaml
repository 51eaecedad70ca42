shared:
  publisher: the OECD (https://www.oecd.org)
  design: {method: fay, fay: 0.5, replicates: 100, country: CNTRY}
  outcome: scale scores
  comparable_levels: false
  titles:
    SELFEF: Self-efficacy
    TSELEFFS: Self-efficacy
    T3SELF: Self-efficacy
    T4SELF: Self-efficacy
    TJOBSATS: Job satisfaction
    T3JOBSA: Job satisfaction
    T4JOBSAT: Job satisfaction
  kinds:
    tg: [TCHWGT, 'TRWGT\d+']
    cg: ['SCHWGTC?', '[SC]RWGT\d+']
  levels:
    teacher: &teacher
      kind: tg
      reporting_rule: talis
      identity: [IDSCHOOL, IDTEACH]
      design: {weight: TCHWGT, replicate_weights: ['TRWGT#'], cluster: IDSCHOOL}
      joins: {cg: [IDSCHOOL]}
    school: &school
      kind: cg
      reporting_rule: talis-principals
      identity: [IDSCHOOL]
      design: {weight: SCHWGT, replicate_weights: ['SRWGT#']}

parts: # `scales` are the teachers' self-efficacy and job satisfaction
  - &t1 {suffix: t1, scales: [SELFEF], marker: 'B[TC]G\d\d\w*', roles: {sex: {BTG01: [1, 2]}}}
  - &t2 {suffix: t2, scales: [TSELEFFS, TJOBSATS], marker: 'T[TC]2G\w+', roles: {sex: {TT2G01: [1, 2]}, age: [TT2G02]}}
  - &t3 {suffix: t3, scales: [T3SELF, T3JOBSA], marker: 'T[TC]3G\w+', roles: {sex: {TT3G01: [1, 2]}, age: [TT3G02]}}
  - &t4
    suffix: t4
    scales: [T4SELF, T4JOBSAT]
    marker: 'T[TC]4G\w+'
    roles: {sex: {TT4G01: [1, 2]}, age: [TT4G02]}
    levels: {teacher: *teacher, school: {<<: *school, design: {weight: SCHWGTC, replicate_weights: ['CRWGT#']}}}

studies:
  talis-2008: {<<: *t1, title: TALIS 2008 lower secondary, populations: b, not_averaged: [NLD]}
  talis-2008-primary: {<<: *t1, title: TALIS 2008 primary, populations: a, beside: talis-2008}
  talis-2008-upper-secondary: {<<: *t1, title: TALIS 2008 upper secondary, populations: c, beside: talis-2008}
  talis-2008-pisa-link: {<<: *t1, title: TALIS 2008 PISA link, populations: p, beside: talis-2008}
  talis-2013: {<<: *t2, title: TALIS 2013 lower secondary, populations: b, not_averaged: [USA]}
  talis-2013-primary: {<<: *t2, title: TALIS 2013 primary, populations: a, beside: talis-2013}
  talis-2013-upper-secondary: {<<: *t2, title: TALIS 2013 upper secondary, populations: c, beside: talis-2013}
  talis-2013-pisa-link: {<<: *t2, title: TALIS 2013 PISA link, populations: p, beside: talis-2013}
  talis-2018: {<<: *t3, title: TALIS 2018 lower secondary, populations: b, averaged_regions: [AAD, ABA, CAB]}
  talis-2018-primary: {<<: *t3, title: TALIS 2018 primary, populations: a, beside: talis-2018}
  talis-2018-upper-secondary: {<<: *t3, title: TALIS 2018 upper secondary, populations: c, beside: talis-2018}
  talis-2018-pisa-link: {<<: *t3, title: TALIS 2018 PISA link, populations: p, beside: talis-2018}
  talis-2024: {<<: *t4, title: TALIS 2024 lower secondary, populations: b, level_code: [IDPOP, '2']}
  talis-2024-primary: {<<: *t4, title: TALIS 2024 primary, populations: a, level_code: [IDPOP, '1'], beside: talis-2024}
  talis-2024-upper-secondary: {<<: *t4, title: TALIS 2024 upper secondary, populations: c, level_code: [IDPOP, '3'], beside: talis-2024}
  talis-2024-pisa-link: {<<: *t4, title: TALIS 2024 PISA link, populations: p, beside: talis-2024}
