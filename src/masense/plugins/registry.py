"""The built-in methods, designs and scenes by name. A module is imported only when it is used."""

BUILT_IN: dict[str, dict[str, str]] = {
    "method": {
        "omp": "masense.estimators.omp.omp",
        "nomp": "masense.estimators.nomp.nomp",
        "iaa": "masense.estimators.iaa.iaa",
        "ncsp": "masense.estimators.turbo_vbi.methods.ncsp",
        "csp": "masense.estimators.turbo_vbi.methods.csp",
        "msp": "masense.estimators.turbo_vbi.methods.msp",
        "music": "masense.estimators.music.music",
        "joint": "masense.estimators.joint.method.joint",
        "bayes": "masense.estimators.bayes.method.bayes",
    },
    "design": {
        "ula": "masense.design.fixed.ula",
        "dpgd-paf": "masense.design.dpgd.dpgd_paf",
        "dpgd-taf": "masense.design.dpgd.dpgd_taf",
        "ipm-paf": "masense.design.ipm.ipm_paf",
        "wide-ula": "masense.design.fixed.wide_ula",
        "two-cluster": "masense.design.fixed.two_cluster",
        "upa": "masense.design.fixed.upa",
        "wide-upa": "masense.design.fixed.wide_upa",
        "sparse": "masense.design.fixed.sparse",
        "crb": "masense.design.crb.crb",
        "sequence": "masense.design.sequence.sequence",
        "fixed": "masense.design.fixed.fixed",
    },
    "scene": {
        "paper": "masense.scenes.paper.paper",
        "sources": "masense.scenes.sources.sources",
    },
    "metric": {},
}
