"""From shards to curves, figures and claims. Each file holds a fingerprint, by which it is known to be current."""


rule aggregate:
    input:
        lambda wildcards: inputs_of(workflow, PLAN.curves(wildcards.experiment)),
    output:
        "results/{experiment}/estimates.parquet",
        "results/{experiment}/curves.parquet",
        report(
            "results/{experiment}/curves.csv",
            caption="../report/caption.rst",
            category="Curves",
            labels={"experiment": "{experiment}"},
        ),
        "results/{experiment}/resamples.parquet",
    log:
        "results/logs/aggregate/{experiment}.log",
    message:
        "the curves of {wildcards.experiment}"
    conda:
        ENVIRONMENT
    priority: 1
    threads: 1
    resources:
        mem_mb=aggregate_memory_mb,
        runtime=aggregate_minutes,
    params:
        description=lambda wildcards: PLAN.curves(wildcards.experiment).description_file,
    shell:
        '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" result {params.description:q} --log {log:q}'


rule ambiguity_study:
    input:
        ancient(PLAN.ambiguity_markers()),
        lambda wildcards: inputs_of(workflow, PLAN.ambiguity(wildcards.get("reading"))),
    output:
        "results/ambiguity/arrays.parquet",
    log:
        "results/logs/ambiguity_study.log",
    message:
        "the arrays of the ambiguity figure"
    conda:
        ENVIRONMENT
    priority: 1
    threads: 1
    resources:
        mem_mb=WRAPPER_MB + 500,
        runtime=10,
    params:
        description=lambda wildcards: PLAN.ambiguity(wildcards.get("reading")).description_file,
    shell:
        '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" result {params.description:q} --log {log:q}'


rule figure:
    input:
        lambda wildcards: inputs_of(workflow, PLAN.figure(wildcards.figure)),
    output:
        pdf=report(
            "results/figures/{figure}.pdf",
            caption="../report/caption.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        png="results/figures/{figure}.png",
    log:
        "results/logs/figure/{figure}.log",
    message:
        "the figure {wildcards.figure}"
    localrule: True
    conda:
        ENVIRONMENT
    priority: 1
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        description=lambda wildcards: PLAN.figure(wildcards.figure).description_file,
    shell:
        '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" result {params.description:q} --log {log:q}'


rule claims:
    input:
        lambda wildcards: inputs_of(workflow, PLAN.claims(wildcards.get("reading"))),
    output:
        report("results/claims.md", caption="../report/caption.rst", category="Claims"),
        "results/verdicts.parquet",
    log:
        "results/logs/claims.log",
    message:
        "the verdicts on the paper's claims"
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        description=lambda wildcards: PLAN.claims(wildcards.get("reading")).description_file,
    shell:
        '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" result {params.description:q} --log {log:q}'
