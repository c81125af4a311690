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


rule capacity:
    input:
        lambda wildcards: or_exit(PLAN.capacity_files),


rule tradeoff:
    input:
        lambda wildcards: or_exit(PLAN.tradeoff_files),


for name in PAPER_FIGURES:
    if name in PLAN.figures:

        rule:
            name:
                name
            input:
                PLAN.figure_files(name),


# Names for --forcerun and its like. Scenes are drawn within the trials' jobs, so these rules make nothing themselves.
for name in (*STAGES.values(), *(rule_name for rule_name, (kind, _) in RULES.items() if kind == "scene")):

    rule:
        name:
            name
