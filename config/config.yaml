# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# The demo: a synthetic study in the form of TIMSS, whose files are written on first use.
# Its analyses are those that `deffcube init DATA --report` writes for a real study, and a few more.
title: Mathematics and science in eight synthetic countries
data: ../results/demo-data
output: ../results
earlier: # since then, every country has gained 10 points
  - data: ../results/demo-data-2015

derive:
  BOOKS: cut(ASBG04, [3, 4])
labels:
  variables: {ASMMAT: Mathematics, ASSSCI: Science, ITSEX: Sex, BOOKS: Books at home}
  values:
    ASMMAT: {400: Low, 475: Intermediate, 550: High, 625: Advanced}
    BOOKS: {0: Up to 25, 1: 26 to 100, 2: Over 100}

analyses:
  achievement:
    title: Average mathematics achievement
    statistic: mean
    variables: [ASMMAT]
    compare: [countries, average]
    plan: {se: 2.5, cluster_sizes: [10, 20, 30]}
  percentiles:
    title: Percentiles of mathematics achievement
    statistic: percentile
    variables: [ASMMAT]
    percentiles: [5, 25, 50, 75, 95]
  benchmarks:
    title: Students who reach each benchmark
    statistic: benchmark
    variables: [ASMMAT]
  gender_gap:
    title: Average achievement by sex
    statistic: mean
    variables: [ASMMAT, ASSSCI]
    by: [ITSEX]
    reference: {ITSEX: 2}
    compare: [average]
  books:
    title: Average achievement by books at home
    note: Students who did not answer are left out.
    statistic: mean
    variables: [ASMMAT]
    by: [BOOKS]
  by_location: # ACBG05B is in the school file, which joins by itself
    title: Average achievement by the school's location
    statistic: mean
    variables: [ASMMAT]
    by: [ACBG05B]
  schools:
    title: Variance of achievement between and within schools
    statistic: two_level
    variables: [ASMMAT]
    cluster_weight: [WGTFAC1]
  items: # they are in the achievement files; each student was given 6 of the 24
    title: Mathematics items
    statistic: item
    variables: [ME*]
