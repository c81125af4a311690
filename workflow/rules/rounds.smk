"""With `precision_db`, rounds of trials go on until a checkpoint asks for no more."""


checkpoint precision_round:
    input:
        unpack(lambda wildcards: inputs_of(PLAN.rounds(wildcards.experiment).round(int(wildcards.number)))),
    output:
        r"results/store/rounds/{experiment}/{key,[0-9a-f]+}/{number,\d+}.json",
    log:
        "results/logs/rounds/{experiment}/{key}/{number}.log",
    message:
        "check {wildcards.number} of the precision of {wildcards.experiment}"
    localrule: True
    priority: 4  # the next round's trials wait for it
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    shell:
        '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" result {input.description:q} --log {log:q}'


rule trial_counts:
    input:
        description=counts_description,
        data=shards_after_the_rounds,
    output:
        "results/store/rounds/{experiment}/{key,[0-9a-f]+}/counts.json",
    log:
        "results/logs/rounds/{experiment}/{key}/counts.log",
    message:
        "the numbers of trials in {wildcards.experiment}"
    localrule: True
    priority: 1
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    shell:
        '"$MASENSE_PYTHON" -IS "$MASENSE_JOB" result {input.description:q} --log {log:q}'
