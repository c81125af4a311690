"""The claims under each reading of the paper. A reading's experiments and figures go through the usual rules."""


use rule ambiguity_study as reading_ambiguity with:
    output:
        "results/audit/{reading}/ambiguity/arrays.parquet",
    log:
        "results/logs/audit/{reading}/ambiguity_study.log",
    message:
        "the arrays of the ambiguity figure under {wildcards.reading}"


use rule claims as reading_claims with:
    output:
        "results/audit/{reading}/claims.md",
        "results/audit/{reading}/verdicts.parquet",
    log:
        "results/logs/audit/{reading}/claims.log",
    message:
        "the verdicts under {wildcards.reading}"


use rule claims as audit_summary with:
    input:
        unpack(lambda wildcards: inputs_of(PLAN.audit)),
    output:
        "results/audit/claims.md",
        "results/audit/verdicts.parquet",
        "results/audit/priors.parquet",
    log:
        "results/logs/audit/summary.log",
    message:
        "the verdicts under every reading"
