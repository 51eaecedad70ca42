# Add your site's account and partition after --, as in
#   deffcube run config.yaml --profile slurm -- --default-resources slurm_account=ACCOUNT slurm_partition=PARTITION
executor: slurm
jobs: 20
retries: 2 # each with twice the memory and time
latency-wait: 60 # a shared file system shows another node's files late
slurm-init-seconds-before-status-checks: 10 # most jobs take seconds
