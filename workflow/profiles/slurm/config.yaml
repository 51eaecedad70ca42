# Add your site's account and partition after --, as in
#   deffcube run config.yaml --profile slurm -- --default-resources slurm_account=ACCOUNT slurm_partition=PARTITION
executor: slurm
jobs: 20
retries: 2 # of a job that ran out of memory or time, each with twice as much
latency-wait: 60 # a shared file system shows another node's files late
slurm-init-seconds-before-status-checks: 10 # most jobs take seconds
