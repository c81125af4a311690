"""Names to ask for."""


rule paper:
    input:
        PLAN.paper_files(),


rule beyond:
    input:
        PLAN.beyond_files(),


rule audit:
    input:
        lambda wildcards: or_exit(PLAN.audit_files),


for name in PAPER_FIGURES:
    if name in PLAN.figures:

        rule:
            name:
                name
            input:
                PLAN.figure_files(name),
