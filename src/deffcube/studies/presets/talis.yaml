shared:
  populations: abcp
  design: {method: fay, fay: 0.5, replicates: 100, country: CNTRY}
  kinds:
    tg: [TCHWGT, 'TRWGT\d+']
    cg: [SCHWGT, 'SRWGT\d+']
  levels:
    teacher:
      kind: tg
      design: {weight: TCHWGT, replicate_weights: ['TRWGT#'], cluster: IDSCHOOL}
      joins: {cg: [IDSCHOOL]}
    school:
      kind: cg
      design: {weight: SCHWGT, replicate_weights: ['SRWGT#']}

studies:
  talis-2013: {title: TALIS 2013, suffix: t2, marker: 'T[TC]2G\w+'}
  talis-2018: {title: TALIS 2018, suffix: t3, marker: 'T[TC]3G\w+'}
