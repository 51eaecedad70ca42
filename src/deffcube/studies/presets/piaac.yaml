studies:
  piaac:
    title: PIAAC
    plausible_values: 10
    scales: [PVLIT, PVNUM]
    kinds: {adult: [SPFWT0, VEMETHODN]}
    levels: {student: {kind: adult, rows: adults}}
    design:
      weight: SPFWT0
      replicate_weights: ['SPFWT#']
      country: CNTRYID
      per_country:
        method: VEMETHODN
        methods: {'1': jk1, '2': jk2_half, '3': brr, '4': fay}
        replicates: VENREPS
        fay: VEFAYFAC
