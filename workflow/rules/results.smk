"""From shards to curves, figures and claims. Each file holds a fingerprint, by which it is known to be current."""


rule stress_test:
    input:
        unpack(lambda wildcards: inputs_of(stress_test(wildcards).result)),
    output:
        "results/store/stress/{experiment}/{key,[0-9a-f]+}.json",
    log:
        "results/logs/stress/{experiment}/{key}.log",
    message:
        "a stress test for {wildcards.experiment}, if its curve needs one"
    priority: 1
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: WRAPPER_MB + 500 * attempt,
        runtime=lambda wildcards, attempt: attempt * stress_test(wildcards).minutes,
    shell:
        '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" result {input.description:q} --log {log:q}'


rule aggregate:
    input:
        unpack(lambda wildcards: inputs_of(PLAN.curves(wildcards.experiment))),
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
    priority: 1
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: WRAPPER_MB + 1000 * attempt,
        runtime=aggregate_minutes,
    shell:
        '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" result {input.description:q} --log {log:q}'


rule ambiguity_study:
    input:
        ancient(PLAN.ambiguity_markers()),
        unpack(lambda wildcards: inputs_of(PLAN.ambiguity(wildcards.get("reading")))),
    output:
        "results/ambiguity/arrays.parquet",
    log:
        "results/logs/ambiguity_study.log",
    message:
        "the arrays of the ambiguity figure"
    priority: 1
    threads: 1
    resources:
        mem_mb=WRAPPER_MB + 500,
        runtime=10,
    shell:
        '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" result {input.description:q} --log {log:q}'


rule figure:
    input:
        unpack(lambda wildcards: inputs_of(PLAN.figure(wildcards.figure))),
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
    priority: 1
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    shell:
        '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" result {input.description:q} --log {log:q}'


rule claims:
    input:
        unpack(lambda wildcards: inputs_of(PLAN.claims(wildcards.get("reading")))),
    output:
        report("results/claims.md", caption="../report/caption.rst", category="Claims"),
        "results/verdicts.parquet",
    log:
        "results/logs/claims.log",
    message:
        "the verdicts on the paper's claims"
    localrule: True
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    shell:
        '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" result {input.description:q} --log {log:q}'


use rule claims as capacity_claims with:
    input:
        unpack(lambda wildcards: inputs_of(PLAN.capacity)),
    output:
        "results/link/capacity.md",
        "results/link/capacity.parquet",
    log:
        "results/logs/capacity_claims.log",
    message:
        "the verdicts on the gains in rate"
