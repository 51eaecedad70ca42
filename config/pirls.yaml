# yaml-language-server: $schema=../workflow/schemas/config.schema.json
study: pirls-2016
data: ../data/pirls # the release's folder or zip
output: ../results/pirls

analyses:
  reading:
    variables: [ASRREA, ASRLIT, ASRINF]
  percentiles:
    statistic: percentile
    variables: [ASRREA]
    percentiles: [5, 25, 50, 75, 95]
  by_books:
    variables: [ASRREA]
    by: [ASBG04]
