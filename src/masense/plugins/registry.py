"""The built-in methods, designs, scenes and links by name. A module is imported only when it is used."""

FOR_A_USER = ("rate", "grid", "selection", "random", "isac", "time-sharing")  # designs that need a link

BUILT_IN: dict[str, dict[str, str]] = {
    "method": {
        "omp": "masense.estimators.omp.omp",
        "nomp": "masense.estimators.nomp.nomp",
        "iaa": "masense.estimators.iaa.iaa",
        "ncsp": "masense.estimators.turbo_vbi.methods.ncsp",
        "csp": "masense.estimators.turbo_vbi.methods.csp",
        "msp": "masense.estimators.turbo_vbi.methods.msp",
        "music": "masense.estimators.music.music",
        "bartlett": "masense.estimators.textbook.bartlett.bartlett",
        "capon": "masense.estimators.textbook.capon.capon",
        "root-music": "masense.estimators.textbook.root_music.root_music",
        "esprit": "masense.estimators.textbook.esprit.esprit",
        "ml": "masense.estimators.textbook.ml.ml",
        "coarray": "masense.estimators.textbook.coarray.coarray",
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
        "nested": "masense.design.fixed.nested",
        "coprime": "masense.design.fixed.coprime",
        "upa": "masense.design.fixed.upa",
        "wide-upa": "masense.design.fixed.wide_upa",
        "sparse": "masense.design.fixed.sparse",
        "crb": "masense.design.crb.crb",
        "sequence": "masense.design.sequence.sequence",
        "fixed": "masense.design.fixed.fixed",
        "rate": "masense.design.rate.rate",
        "grid": "masense.design.rate.grid",
        "selection": "masense.design.rate.selection",
        "random": "masense.design.rate.random",
        "isac": "masense.design.isac.isac",
        "time-sharing": "masense.design.isac.time_sharing",
    },
    "scene": {
        "paper": "masense.scenes.paper.paper",
        "sources": "masense.scenes.sources.sources",
        "link": "masense.scenes.link.link",
    },
    "link": {
        "rician": "masense.link.rician.rician",
    },
    "metric": {},
}
