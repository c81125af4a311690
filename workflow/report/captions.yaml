# What each figure draws, in plain text. The report adds the settings, which a config may change.
figures:
  prior_rmse: >-
    Angle error against SNR for OMP and for SF-TVBI under each prior on the support: independent cells (NCSP),
    cross sparsity (CSP), and cross sparsity with a Markov chain (MSP). The panels show the RMSE and the median error.
  prior_detection: >-
    Detection probability against SNR for OMP and for SF-TVBI under each prior on the support. A target is detected
    if its grid cell holds an estimate.
  ambiguity: >-
    The ambiguity functions of two arrays, with the antennas' positions below. TAF's design counts every offset
    alike, and PAF's weights them by the first look's posterior. The box marks the offset between the two targets,
    the solid line is the 6 dB contour, and the dashed ellipse is Proposition 1's prediction of it. The scene is the
    one in which PAF's advantage inside the box is the median.
  array_rmse: >-
    Angle error against SNR after a second look, for each way of placing the antennas for it. The panels show the
    RMSE and the median error.
  targets_rmse: >-
    Angle error against the number of targets after a second look, for each way of placing the antennas for it.
    The panels show the RMSE and the median error.
  headline: >-
    The paper's pipeline (msp with dpgd-paf) beside ours (joint with crb), each with two looks: RMSE, median error
    and detection probability against SNR, in the paper's field of view and in a narrower one.
  headline_scenes: >-
    Both estimators with both moving arrays: RMSE, median error and detection probability against SNR, with a row for
    each estimator and field of view.
  audit/claims: >-
    Each of the paper's claims under each reading of the paper. The colour is the verdict, and the numbers are the
    sizes of the effects named on the right.
  audit/rmse: >-
    RMSE against SNR from one look, under each reading of the paper. No estimator can go under the floor, which some
    readings have.
  priors: The paper's comparison of priors, from one look. RMSE, median error and detection probability against SNR.
  arrays: >-
    The paper's comparison of arrays for the second look. RMSE, median error and detection probability against SNR.
  targets: >-
    The paper's comparison of arrays as the scene fills. RMSE, median error and detection probability against the
    number of targets.
  estimators: >-
    The estimators on the same single look: RMSE, median error and detection probability against SNR, with a row
    for each field of view.
  designs_snr: >-
    The array designs: RMSE, median error and detection probability after the second look, against SNR, with a row
    for each estimator.
  designs_targets: >-
    The array designs: RMSE, median error and detection probability after the second look, against the number of
    targets, with a row for each estimator.
  designs_looks: >-
    What adapting is worth: RMSE, median error and detection probability against the number of looks, for an array
    that moves after each look (crb) and two that stay, with a row for each SNR.
  indirect: >-
    The estimators as the indirect paths grow weaker or stronger: RMSE, median error and detection probability
    for each SNR and each power of the indirect paths over the direct ones.
  adjacent: >-
    Targets in adjacent grid cells, as the Markov prior expects them: RMSE, median error and detection probability
    against SNR, with a row for each persistence of that prior.
  count: >-
    Estimation without knowing the number of targets, K: the share of trials with the count right, the share with
    too many targets, and the GOSPA error, against SNR.
  motor_errors: >-
    Antennas that miss their commanded positions: RMSE, median error and detection probability against the standard
    deviation of the miss, with a row for each estimator.
  near_field: >-
    What a longer aperture gains: RMSE, median error and detection probability against the aperture, for joint
    assuming plane and spherical waves, with a row for each kind of wave in the scene.
  near_field_headline: >-
    The paper's pipeline and ours when the waves are spherical: RMSE, median error and detection probability against
    SNR, with a row for each estimator.
  near_field_count: >-
    Counting under spherical waves, for joint assuming plane and spherical ones: the share of trials with the count
    right, the share with too many targets, and the GOSPA error, against SNR.
  planes: >-
    Planar arrays in a square: RMSE, median error and detection probability against SNR. An error is the angle
    between the true direction and its estimate.
  standing_still: >-
    Arrays that never move, at equal transmitted energy: RMSE, median error and detection probability against the number
    of antennas. The static array is the one that sequence finds when it may not move.
  moving_coherent: >-
    Antennas that move while the scene holds still, at equal transmitted energy: RMSE, median error and detection
    probability against their number.
  moving_incoherent: >-
    Antennas that stand or move while the paths' phases change, at equal transmitted energy: RMSE, median error and detection
    probability against their number.
  travel_coherent: >-
    A few antennas that build a synthetic aperture: RMSE, median error and detection probability against how far each
    may move between looks.
  travel_incoherent: >-
    A few antennas whose looks are not coherent: RMSE, median error and detection probability against how far each may
    move between looks.
  moving/worth: >-
    When moving is worth it: median error and detection probability at equal transmitted energy, against the number of
    antennas and against their travel between looks.
  few_antennas: >-
    What adapting is worth to two antennas on each side: RMSE, median error and detection probability against SNR.
  real_hardware: >-
    The paper's design against the ULA, with and without ports, a limit on travel, and coupling that the method is not
    told of: RMSE, median error and detection probability.
  link_region: The user's mean rate and outage against the side of the squares, for each way of placing the antennas.
  link_snr: The user's mean rate and outage against the SNR, for each way of placing the antennas.
  link_antennas: The user's mean rate and outage against the number of antennas, for each way of placing them.
  link/capacity: >-
    The user's mean rate against the size of the region, the SNR and the number of antennas, for antennas that move and
    for the usual baselines.
  link_sensing: >-
    Sensing while serving a user: the errors, the detection probability, the mean rate and the outage probability
    against the rate that is asked for.
  link/tradeoff: >-
    What a rate costs in sensing: RMSE and median error against the mean rate that the user got, and how often the
    rate that was asked for is out of reach.

own_figure: >-
  The experiment's RMSE, median error and detection probability or, where the number of targets is unknown, how often
  the count is right or too high, and the GOSPA error. Further swept settings have a row each.
bands: Bands, or bars at a lone point, are 95% intervals. An RMSE is dotted where the trials do not resolve it.
bounds: Dashed lines are the Cramér-Rao bound, as the same statistic as the curves.
curves: Every statistic of the experiment with its 95% interval, in a row for each curve point.
claims: Which of the paper's claims hold in this run, as Markdown. The front page shows the same.
