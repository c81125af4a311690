"""Scenes, then a first look for each method, then a second for each design: a job for each shard of trials."""


rule compile_kernels:
    output:
        "results/store/compiled/{module}-{code}.done",
    log:
        "results/logs/compile/{module}-{code}.log",
    conda:
        ENVIRONMENT
    priority: 2
    threads: 1
    resources:
        mem_mb=WRAPPER_MB + 1000,
        runtime=10,
    shell:
        '"$MASENSE_PYTHON" -Pm masense.study.jobs compile {wildcards.module:q} --output {output:q} --log {log:q}'


rule scenes:
    output:
        "results/store/scenes/{series}/{start}-{stop}.parquet",
    log:
        "results/logs/scenes/{series}/{start}-{stop}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=shard_minutes,
    params:
        series=shard_description,
    shell:
        '"$MASENSE_PYTHON" -Pm masense.study.jobs shard {params.series:q} --output {output:q} --log {log:q}'


rule first_look:
    input:
        shard_inputs,
        compiled_code,
    output:
        "results/store/first/{series}/{start}-{stop}.parquet",
    log:
        "results/logs/first/{series}/{start}-{stop}.log",
    conda:
        ENVIRONMENT
    priority: 1
    threads: PLAN.study.threads
    resources:
        mem_mb=lambda wildcards, attempt: WRAPPER_MB + 500 * attempt,
        runtime=shard_minutes,
    params:
        series=shard_description,
    shell:
        '"$MASENSE_PYTHON" -Pm masense.study.jobs shard {params.series:q} --output {output:q} --threads {threads} --log {log:q}'


use rule first_look as second_look with:
    output:
        "results/store/second/{series}/{start}-{stop}.parquet",
    log:
        "results/logs/second/{series}/{start}-{stop}.log",
    priority: 0
