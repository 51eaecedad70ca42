shared:
  publisher: the OECD (https://www.oecd.org)
  plausible_values: 10
  scales: [PVLIT, PVNUM]
  further_scales: [PVPSL, PVAPS]
  outcome: proficiency
  titles:
    PVLIT: Literacy
    PVNUM: Numeracy
    PVPSL: Problem solving with technology
    PVAPS: Adaptive problem solving
    PARED: Parents' education
    PAREDC2: Parents' education
  cuts:
    LIT|NUM: {176: Level 1, 226: Level 2, 276: Level 3, 326: Level 4, 376: Level 5}
    PSL: {241: Level 1, 291: Level 2, 341: Level 3}
    APS: {176: Level 1, 226: Level 2, 276: Level 3, 326: Level 4}
  counts_no_score: true
  missing_letters: NVDRMUAB
  kinds: {adult: [SPFWT0, 'VEMETHODN?']}
  levels: {student: {kind: adult, rows: adults, identity: [SEQID]}}
  roles: {sex: {GENDER_R: [2, 1]}, background: [PARED, PAREDC2]}
  design:
    weight: SPFWT0
    replicate_weights: ['SPFWT#']
    country: CNTRYID
    per_country: &stated
      method: VEMETHODN
      method_in_words: VEMETHOD
      methods: {'1': jk1, '2': jk2_half, '3': brr, '4': fay}
      labels: {'(jk|jackknife) ?1': jk1, '(jk|jackknife) ?2': jk2_half, fay: fay, 'brr|balanced': brr}
      replicates: VENREPS
      fay: VEFAYFAC

studies:
  piaac: {title: PIAAC} # either cycle, for files that do not tell theirs
  piaac-cycle-1:
    title: PIAAC cycle 1
    cycle_of: piaac
    marker: PVPSL1
    files: {adult: 'prg[a-z]{3}p1'}
    design: &jackknife {per_country: {<<: *stated, usual_method: jk2_half}} # within 1% of jk1's errors at 80 replicates
  piaac-cycle-1-usa-2017:
    title: PIAAC cycle 1, United States 2017
    beside: piaac-cycle-1
    continues: piaac
    second_round_of: prgusap1
    files: {adult: prgusap1_2017}
    design: *jackknife
  piaac-cycle-2:
    title: PIAAC cycle 2
    cycle_of: piaac
    marker: PVAPS1
    files: {adult: 'prg[a-z]{3}p2'}
    design: {per_country: {<<: *stated, usual_method: fay, usual_fay: 0.3}}
