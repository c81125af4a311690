"""From shards to curves, figures and claims. Each job's `order` file says what it is to do."""


rule aggregate:
    input:
        lambda wildcards: PLAN.aggregate_inputs(wildcards.experiment),
        order=lambda wildcards: PLAN.aggregate_order(wildcards.experiment),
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
    conda:
        ENVIRONMENT
    priority: 1
    threads: 1
    resources:
        mem_mb=aggregate_memory_mb,
        runtime=aggregate_minutes,
    shell:
        '"$MASENSE_PYTHON" -Pm masense.study.jobs order {input.order:q} --log {log:q}'


rule ambiguity_study:
    input:
        ancient(PLAN.ambiguity_markers()),
        order=lambda wildcards: PLAN.ambiguity_order(),
    output:
        "results/ambiguity/arrays.parquet",
    log:
        "results/logs/ambiguity_study.log",
    conda:
        ENVIRONMENT
    priority: 1
    threads: 1
    resources:
        mem_mb=WRAPPER_MB + 500,
        runtime=10,
    shell:
        '"$MASENSE_PYTHON" -Pm masense.study.jobs order {input.order:q} --log {log:q}'


rule figure:
    input:
        lambda wildcards: PLAN.figure_input(wildcards.figure),
        order=lambda wildcards: PLAN.figure_order(wildcards.figure),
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
    localrule: True
    conda:
        ENVIRONMENT
    priority: 1
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    shell:
        '"$MASENSE_PYTHON" -Pm masense.study.jobs order {input.order:q} --output {output.pdf:q} --log {log:q}'


rule claims:
    input:
        PLAN.claims_inputs(),
        order=lambda wildcards: PLAN.claims_order(),
    output:
        report("results/claims.md", caption="../report/caption.rst", category="Claims"),
    log:
        "results/logs/claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    shell:
        '"$MASENSE_PYTHON" -Pm masense.study.jobs order {input.order:q} --log {log:q}'
