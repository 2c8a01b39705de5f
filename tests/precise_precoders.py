"""The precoders' documented formulas, with dense matrices in 60 digits."""

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 60


class Dense:
    """The first problem of a prediction, with all its antennas in one vector."""

    def __init__(self, prediction):
        self.q = mp.mpf(prediction.snr)
        self.exists = prediction.elements[0].ravel()
        users = range(prediction.gain.shape[1])
        moments = [self._moments(prediction, user) for user in users]
        self.los, self.about_los, self.second = zip(*moments, strict=True)
        self.eye = mp.eye(len(self.exists))

    def _moments(self, p, user):
        """The predicted line of sight, its outer product plus the error's, and E[h hᴴ]."""
        share, antennas = p._scattering, p.elements.shape[-1]
        size = len(self.exists)
        los, mean, within = mp.zeros(size, 1), mp.zeros(size, 1), mp.zeros(size)

        def fading(variance, lag):
            return mp.exp(-variance * (mp.pi * lag) ** 2 / 2)

        pairs = []
        for ap in range(p.gain.shape[2]):
            gain, sine, variance = (
                mp.mpf(a[0, user, ap]) for a in (p.gain, p.sin_angle, p.sin_var)
            )
            here = [i for i in range(ap * antennas, (ap + 1) * antennas) if self.exists[i]]
            for i in here:
                los[i] = mp.sqrt(gain * share.los_share) * mp.expjpi(sine * (i % antennas))
                mean[i] = los[i] * fading(variance, i % antennas)
                for j in here:
                    taper = i == j
                    if share.spread_rad is not None:
                        taper = fading(mp.mpf(share.spread_rad) ** 2 * (1 - sine**2), i - j)
                    shape = share.los_share + mp.mpf(share.nlos_share) * taper
                    within[i, j] = (
                        gain * shape * fading(variance, i - j) * mp.expjpi(sine * (i - j))
                    )
                    pairs.append((i, j))
        about_los, second = los * los.H, mean * mean.H * int(p.phase_known)
        for i, j in pairs:
            second[i, j] = within[i, j]
            crossed = mean[i] * mp.conj(los[j]) + los[i] * mp.conj(mean[j])
            about_los[i, j] += within[i, j] - crossed + los[i] * mp.conj(los[j])
        return los, about_los, second

    def mmse(self):
        inverse = mp.inverse(self.q * sum(self.about_los, 0 * self.eye) + self.eye)
        return np.array([beam(inverse * los) for los in self.los])

    def leakage(self, user):
        others = [moment for other, moment in enumerate(self.second) if other != user]
        return self.q * sum(others, 0 * self.eye) + self.eye

    def ratio(self, user, beams):
        """The SLNR of a beam."""
        x = mp.matrix(beams.ravel().conj().tolist())
        return float(((x.H * self.second[user] * x)[0] / (x.H * self.leakage(user) * x)[0]).real)

    def best_ratio(self, user):
        whiten = mp.inverse(mp.cholesky(self.leakage(user)))
        return float(np.linalg.eigvalsh(plain(whiten * self.second[user] * whiten.H))[-1])


def regularised_zf(channel, regulariser):
    """For channels [user, antenna]."""
    h = mp.matrix(channel.conj().tolist())
    return plain(mp.inverse(h * h.H + regulariser * mp.eye(len(channel))) * h)


def beam(column):
    return plain(column)[:, 0].conj()


def plain(matrix):
    return np.array(matrix.tolist(), complex)
