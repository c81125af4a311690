"""`snakemake --cores N` reproduces the paper, and runs any experiments that your config adds."""

OWN_CONFIG_FILES = []


include: "workflow/rules/common.smk"


rule all:
    default_target: True
    input:
        PLAN.paper_files(),
        PLAN.own_files(),
