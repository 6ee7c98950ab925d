import math
from itertools import product

import numpy as np
import pytest

from cvarctp_ros.model.beliefs.gaussian_process import Classifier, Kernel, Labels, fitted_kernel
from cvarctp_ros.model.beliefs.sampling import NoSample

LOW = [(0, 0), (0, 8), (5, 5), (10, 0), (10, 5), (4, 10)]
HIGH = [(0, 28), (12, 25), (22, 20), (27, 10), (30, 0), (30, 28)]
LABELS = Labels(np.array(LOW + HIGH, dtype=float), np.repeat([-1.0, 1.0], 6))
KERNEL = Kernel((14, 13), 6.38)
POINTS = np.array([[13.0, 6], [5, 12], [18, 7], [12, 13]])

probit = np.vectorize(lambda z: math.erfc(-z / math.sqrt(2)) / 2)


def test_one_label_has_the_closed_form_of_a_skew_normal():
    posterior = Classifier(Labels(np.zeros((1, 1)), np.ones(1)), Kernel((1,), 4)).posterior
    mean = 4 * math.sqrt(2 / math.pi / 5)
    found = (posterior.mean[0], posterior.covariance[0, 0], posterior.log_evidence)
    assert found == pytest.approx((mean, 4 - mean**2, math.log(0.5)), rel=1e-5)


def test_three_labels_come_near_the_exact_posterior_by_quadrature():
    labels, kernel = Labels(np.c_[[0.0, 1, 3]], np.array([-1.0, -1, 1])), Kernel((1.68,), 2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    prior = 2 * np.exp(-((labels.points - labels.points.T) ** 2) / (2 * 1.68**2))
    latent = np.array(list(product(nodes, repeat=3))) @ np.linalg.cholesky(prior).T
    mass = np.prod(list(product(weights / weights.sum(), repeat=3)), axis=1)
    mass *= probit(latent * labels.signs).prod(axis=1)
    posterior = Classifier(labels, kernel).posterior
    assert posterior.mean == pytest.approx(mass @ latent / mass.sum(), abs=0.005)
    assert posterior.covariance == pytest.approx(np.cov(latent.T, aweights=mass, ddof=0), abs=0.03)
    assert posterior.log_evidence == pytest.approx(math.log(mass.sum()), abs=0.005)


def test_it_agrees_with_gpy():
    """The figures are from GPy's EP with a Bernoulli likelihood and an ARD RBF kernel."""
    classifier = Classifier(LABELS, KERNEL, tolerance=1)
    assert classifier.posterior.log_evidence == pytest.approx(-4.705835, abs=1e-5)
    means = [-3.00668, -2.78791, -2.07822, 1.85049, 2.66439, 1.86911]
    assert classifier.posterior.mean[::2] == pytest.approx(means, abs=2e-5)
    probabilities = classifier.probabilities(POINTS, 40_000, 0).mean(axis=0)
    assert probabilities == pytest.approx([0.21668, 0.1836, 0.5326, 0.46311], abs=0.006)


def test_kept_functions_are_near_every_label():
    probabilities = Classifier(LABELS, KERNEL).probabilities(LABELS.points, 500, 0)
    assert 0.09 < np.abs(probabilities - (LABELS.signs > 0)).max() < 0.103


def test_drawing_in_two_steps_is_drawing_whole_functions_and_rejecting():
    classifier = Classifier(LABELS, KERNEL)
    prior, posterior = KERNEL.covariance(np.vstack([LABELS.points, POINTS])), classifier.posterior
    gain = prior[:, :12] @ np.linalg.inv(prior[:12, :12])
    covariance = prior - gain @ (prior[:12, :12] - posterior.covariance) @ gain.T
    whole = np.random.default_rng(0).multivariate_normal(gain @ posterior.mean, covariance, 80_000)
    expected = probit(whole[(whole[:, :12] * LABELS.signs >= 1.2816).all(axis=1), 12:])
    found = classifier.probabilities(POINTS, 10_000, 0)
    assert found.mean(axis=0) == pytest.approx(expected.mean(axis=0), abs=0.015)
    assert np.corrcoef(found.T) == pytest.approx(np.corrcoef(expected.T), abs=0.05)


def test_more_points_leave_the_earlier_ones_alone():
    classifier = Classifier(LABELS, KERNEL)
    assert (
        classifier.probabilities(POINTS, 50, 2)[:, :2]
        == classifier.probabilities(POINTS[:2], 50, 2)
    ).all()


def test_a_fit_finds_the_feature_that_matters_whatever_its_unit():
    points = np.random.default_rng(1).uniform(0, 1, (30, 3))
    signs = np.sign(np.sin(7 * points[:, 0]))
    kernel = fitted_kernel(Labels(points, signs))
    assert 4 * kernel.lengthscales[0] < min(kernel.lengthscales[1:])
    stretched = fitted_kernel(Labels(points * [1000, 1, 1], signs))
    assert stretched.lengthscales[0] == pytest.approx(1000 * kernel.lengthscales[0])


def test_a_fit_keeps_what_is_given_and_maximises_the_evidence():
    assert fitted_kernel(LABELS, KERNEL.lengthscales, KERNEL.variance) == KERNEL
    kernel = fitted_kernel(LABELS, variance=6.38)
    others = [Kernel(scales, 6.38) for scales in product((5, 10, 20, 40), repeat=2)]
    assert kernel.variance == 6.38
    assert (
        max([kernel, *others], key=lambda k: Classifier(LABELS, k).posterior.log_evidence) == kernel
    )


def test_labels_that_contradict_each_other_are_named():
    labels = Labels(np.array([[1.0, 2], [1, 2]]), np.array([1.0, -1]))
    with pytest.raises(NoSample, match=r"^0 of .* the label (low|high) at \[1, 2\]"):
        Classifier(labels, KERNEL).probabilities(POINTS, 1000, 0)
