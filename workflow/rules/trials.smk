"""A rule for each method, which takes the first look, and for each design, which takes the later ones.

Snakemake runs every stored shard again if the text of its shell command changes.
"""


rule compile_kernels:
    output:
        "results/store/compiled/{module}-{code}.done",
    log:
        "results/logs/compile/{module}-{code}.log",
    wildcard_constraints:
        # Given a reason to make a marker again, Snakemake would neither check nor run the jobs that follow it.
        module=any_of(uncompiled_modules()),
    message:
        "the compiled code of {wildcards.module}"
    priority: lambda wildcards: 2 + (".estimators." in wildcards.module)  # methods take longest, and are needed first
    threads: 1
    resources:
        mem_mb=WRAPPER_MB + 1000,
        runtime=10,
    shell:
        '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" compile {wildcards.module:q} --output {output:q} --log {log:q}'


for rule_name, (kind, function) in RULES.items():
    if kind == "scene":
        continue

    rule:
        name:
            rule_name
        input:
            lambda wildcards: PLAN.shards.inputs(*shard(wildcards)),
            lambda wildcards: ancient(PLAN.shards.compiled(wildcards.series)),
        output:
            f"results/store/{function}/{{series}}/{{start}}-{{stop}}.parquet",
        log:
            f"results/logs/{function}/{{series}}/{{start}}-{{stop}}.log",
        message:
            "{params.message}"
        group:
            CALL.stage_group(kind)
        priority: int(kind == "method")
        threads: PLAN.study.threads
        resources:
            mem_mb=lambda wildcards, attempt: WRAPPER_MB + 500 * attempt,
            runtime=shard_minutes,
        params:
            series=lambda wildcards: PLAN.shards.description(wildcards.series),
            message=lambda wildcards: PLAN.shards.message(*shard(wildcards)),
        shell:
            '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" shard {params.series:q} --output {output:q} --threads {threads} --log {log:q}'
