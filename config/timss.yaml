# yaml-language-server: $schema=../workflow/schemas/config.schema.json
study: timss-2019-g4
data: ../data/timss2019 # the release's folder or zip
output: ../results/timss
# average: {exclude: [ADU, AAD, COT, CQU]}  # benchmarking regions

analyses:
  achievement:
    variables: [ASMMAT, ASSSCI]
    plan: {se: 2.5, cluster_sizes: [20, 40]}
  gender_gap:
    variables: [ASMMAT, ASSSCI]
    by: [ITSEX]
    reference: {ITSEX: 2}
  benchmarks:
    statistic: benchmark
    variables: [ASMMAT, ASSSCI]
  by_parents_education: # from the home file
    variables: [ASMMAT]
    by: [ASDHEDUP]
