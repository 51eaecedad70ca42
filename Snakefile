from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/demo.smk"
include: "workflow/rules/ingest.smk"
include: "workflow/rules/replicate.smk"
include: "workflow/rules/tabulate.smk"
include: "workflow/rules/report.smk"


report: "workflow/report/workflow.rst"


onstart:
    Inventory(project.output).require_closed()
    project.start()


onsuccess:
    workers.close()


onerror:
    workers.close()


rule all:
    localrule: True
    input:
        rules.tabulate.output,
        rules.workbook.output,
        rules.report.output,
