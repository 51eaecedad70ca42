studies:
  piaac:
    title: PIAAC
    plausible_values: 10
    scales: [PVLIT, PVNUM]
    cuts: {LIT|NUM: [176, 226, 276, 326, 376], PSL: [241, 291, 341], APS: [176, 226, 276, 326]}
    kinds: {adult: [SPFWT0, VEMETHODN]}
    levels: {student: {kind: adult, rows: adults}}
    design:
      weight: SPFWT0
      replicate_weights: ['SPFWT#']
      country: CNTRYID
      per_country:
        method: VEMETHODN
        methods: {'1': jk1, '2': jk2_half, '3': brr, '4': fay}
        labels: {'(jk|jackknife) ?1': jk1, '(jk|jackknife) ?2': jk2_half, fay: fay, 'brr|balanced': brr}
        replicates: VENREPS
        fay: VEFAYFAC
