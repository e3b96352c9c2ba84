"""Each venue's habits, by the name under which it runs."""

from fxterm.sim.standard.profiles import centroid, fxcm, lmax, primexm, textbook

PROFILES = {each.PROFILE.name: each.PROFILE for each in (textbook, lmax, fxcm, centroid, primexm)}
