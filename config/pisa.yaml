# yaml-language-server: $schema=../workflow/schemas/config.schema.json
study: pisa-2018
data: ../data/pisa # the student and school questionnaire files
output: ../results/pisa

analyses:
  achievement:
    variables: [READ, MATH, SCIE]
  baseline:
    statistic: benchmark
    variables: [READ]
    cuts: [407.47] # level 2
  gradient:
    statistic: regression
    variables: [READ]
    predictors: [ESCS]
  by_community: # from the school file
    variables: [READ]
    by: [SC001Q01TA]
