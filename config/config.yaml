# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# The demo: a synthetic study in the form of TIMSS, whose files are written on first use.
data: ../results/demo-data
output: ../results
earlier: # since then, every country has gained 10 points
  - data: ../results/demo-data-2015

analyses:
  achievement:
    statistic: mean
    variables: [ASMMAT]
    compare: [countries, average]
    plan: {se: 2.5, cluster_sizes: [10, 20, 30]}
  gender_gap:
    statistic: mean
    variables: [ASMMAT, ASSSCI]
    by: [ITSEX]
    reference: {ITSEX: 2}
    compare: [average]
  by_location: # ACBG05B is in the school file, which joins by itself
    statistic: mean
    variables: [ASMMAT]
    by: [ACBG05B]
  benchmarks:
    statistic: benchmark
    variables: [ASMMAT]
  books:
    statistic: percentage
    variables: [ASBG04]
