"""What `interpret` assumes: its priors, its thresholds and its odds, in the order of its steps.

A pair after "lognormal" is a median and the standard deviation of the logarithm. A "distance" is
that from the sensor down to a source, and a "gain" is the χ² by which a source beats noise alone.
Each part names the benchmark that checks it; rerun that after a change, and update
docs/validation.md. docs/intervals.md and docs/anomalies.md explain the methods.

Not here: how hard a sampler or a fit works, which changes no answer beyond sampling error, and
the few numbers inside compiled loops, since Numba's cache would not see a change to this file.
Those head listing/source_fit.py (the list's kinds of noise), halos.py and scan.py.
"""

# ---- 1. The ideal bodies' priors. Checked by benchmarks/calibration.py and geology.py.

SHALLOWEST = 10  # the least depth is the spacing over this, and the most is the survey's length
PLACE_LEEWAY = 2  # standard deviation of a body's place about its anomaly, in depths
MOST_LEEWAY = 1 / 8  # of the survey's length
FULLNESS = 0.8, 0.2  # a half-height is the depth times Φ(0.8 u - 0.2), for a standard normal u
NAMED_RADIUS = 0.4, 0.8  # lognormal, in depths, for a named round body of known contrast
ROUND_OUTCROP = 0.05  # prior weight of such a body that breaks the surface
BLOCK_SIDE = 0.6, 0.9  # lognormal half-width or half-length on a map, in depths
BLOCK_WIDTH, BLOCK_LENGTH = (0.5, 0.8), (1, 0.9)  # likewise on a profile, laid across its length
ROD_LENGTH = 3, 0.8  # lognormal half-length of a lying cylinder, in depths
PIPE_HEIGHT, PIPE_RADIUS = (1.4, 0.7), (0.5, 0.8)  # lognormal halves, in depths of the top
STEP_HEIGHT = 0.7, 1.0  # lognormal half-throw of a fault, likewise
SHEET_HEIGHT = 4, 1.0  # lognormal half-height of a thin dyke, likewise
SHEET_WIDTH = 0.1  # its half-width, likewise: too thin to tell, yet a hole may meet it
DYKE_HEIGHT, DYKE_WIDTH = (3, 1.1), (0.6, 1.1)  # lognormal halves, likewise
DYKE_SWELL = 1, 0.6  # lognormal width at the bottom, in that at the top
LEAN = 0.75  # the cotangent of a face's dip is sinh(0.75 u)
MOSTLY_INDUCED = 0.7  # the share of bodies whose magnetisation lies near the main field
NEAR_MAIN_FIELD = 3.0  # how near: a von Mises-Fisher concentration, of about 45°

# ---- 2. The free form's prior. Checked by benchmarks/geology.py and messy_ground.py.

# One number for a contrast is this uncertain, as a standard deviation of its logarithm. A void's
# is its host's density, which is known better. A named ideal shape takes the number to 5%.
ROCK_CONTRAST, VOID_CONTRAST = 0.2, 0.1
VOID = -1800.0  # kg/m³: only air is so much lighter than the ground
# The contrast at the top and bottom is 1 ∓ tanh(0.5 u) of its mean: weathering, zoning, or rubble.
GRADING = 0.5
FREE_SIZE = 0.6, 0.6  # lognormal radius of the ball of equal volume, in depths of the centre
# Its half-length across a profile, in half-widths, at these standard normal numbers
FREE_LENGTH = (-8, -2, -0.5, 0.3, 1, 2, 8), (0.1, 0.65, 1.05, 3, 9, 60, 200)
ROUGHNESS, MOST_ROUGHNESS = (0.07, 0.7), 0.4  # lognormal RMS of the log radius
STRAIN = {2: 0.6, 3: 0.45}  # standard deviation of the log axes, for an outline and for a solid
STRAIN_TAIL = 0.35  # makes thin sheets and long rods commoner than a Gaussian would
FLATTENING = 0.2  # beds and sills lie flat more often than upright
BEND = 0.1  # how far it arches or sags, in its breadth
TAPER = 0.6  # of the width with depth: a pipe narrows, a pluton widens
BOSS_ONSET, BOSS_HEIGHT = -0.2, 0.8  # a boss on the roof is 0.8 (u + 0.2) of its widths high
BOSS_WIDTH, BOSS_PLACE = (0.14, 0.4), 0.35  # lognormal, and a deviation, in the body's half-widths
ROOT = 5.0  # half of all bodies narrow downward into a root, 5 u of their radii long
# A solid's roof is planed, or its top would be the highest of many bumps that no survey sees.
# Magnetic rock is mostly basement, planed off under its cover. Mean and spread of the share kept:
ROOF_KEPT, MAGNETIC_ROOF_KEPT = (0.8, 0.25), (0.55, 0.25)
# For gravity and for magnetics, whose kernel is too coarse to show a body that nears the ground:
THIN_COVER = 0.06, 0.15  # of the depth; under so little cover a body is half as likely
OUTCROP = 0.01, 0.001  # prior weight of one that reaches the ground

# ---- 3. A basin as a rival to a buried body. Checked by benchmarks/basin_calibration.py.

FILL = -500, 0.8  # lognormal contrast in kg/m³, from compacted sediment to ice
BASIN_WIDTH = 0.3, 0.6  # lognormal half-width, in lengths of the survey
BASIN_DEPTH, BASIN_LENGTH = (0.2, 0.8), (4, 0.7)  # lognormal, in half-widths
FLATNESS, FLARE = (2.2, 0.6), (1.2, 0.35)  # lognormal p and q of the floor, (1 - r^p)^q
UNEVEN_FLOOR = 0.25  # standard deviation of the log depth
GRABEN_DEPTH = 0.05, 1.0  # lognormal, of a basin that runs on beyond the survey, in its length
# Its wall's parts, from a thin apron down to the floor: each one's share of the depth, and the
# lognormal cotangent of its dip
GRABEN_PARTS, GRABEN_LEANS, GRABEN_SPREAD = (0.12, 0.38, 0.35, 0.15), (6, 2, 2, 10), 1.5
BASIN_ODDS = {10.0: 0.01, 100.0: 2, 2000.0: 100}  # against one ideal shape, by the width in m
BROAD_LOW = 1 / 12  # of the survey's length: no basin is tried for a low of less extent
SUREST_BASIN = 4  # odds, since a body just under the ground has the same field
POSSIBLE_BASIN = 0.05  # a chance from which a basin is warned of
LIKELY_BASIN = 0.6  # and one that rules out a hole; SUREST_BASIN must allow it

# ---- 4. Iron. Checked by benchmarks/whole_survey.py and field.py.

IRON_DENSITY = 7800.0  # kg/m³
# Lognormal A·m² for each kg. The Earth's field induces about 0.02 in a ball and 0.1 along a rod,
# and remanence may add several times that.
MOMENT_PER_KG = 0.1, 1.0
UNKNOWN_DIRECTION = 0.4  # the spread of a moment's logarithm, where its direction is not known
HEAVIEST_IRON, HEAVIEST_PIPE = 10_000.0, 500.0  # kg and kg/m; anything heavier is geology
COMMON_IRON = 0.03  # of those masses: heavier iron is rarer in proportion
IRON_BULK = 1.5, 0.6  # lognormal radius, in that of solid iron: most is hollow, flat or long
BAR_LENGTH = 2.5, 0.9  # lognormal half-length beyond its radius, in radii
# The magnetisation, in A/m, that rock of half its depth in radius would need. Basalt and fired
# clay have 1 to 10, and other ground far less.
SURELY_ROCK, EVEN_ODDS_OF_IRON, SURELY_IRON = 0.3, 1.0, 10.0
IRON_ODDS_POWER = 1.5  # the odds grow as this power of that magnetisation
USUAL_CLEARANCE = 0.5  # m, where none is given
BLURRED_WITHIN = 3.0  # m below the sensor: a walker's misplaced lines hide a nearer body's shape

# ---- 5. What the list takes for an anomaly. Checked by benchmarks/whole_survey.py.

LEAST_NOISE = 1e-3  # of the data's range: no point source fits a real one more closely
SUSPECT_READING, LONE_READING = 6.0, 25.0  # a dropout, in the survey's and its neighbours' spread
LEAD_ABOVE_CHANCE, SOURCE_ABOVE_CHANCE = 6.0, 16.0  # in χ², beyond the most that noise gives
SURE_GAIN = 60.0  # a source with so much is no noise
SURE_MAGNETIC_ROCK = 90.0  # likewise: a source of free direction fits plain geology more easily
LEAST_GAIN, LEAST_STANDING = 8.0, 3.3  # with less, it needs this peak over the scatter around it
CLEAR_GAIN, CLEAR_STANDING = 14.0, 7.5  # and these to be clear: lumpy ground reached 7.4
TOWERING, WORTH_A_TRY = 4.6, 3.0  # in the survey's scatter: listed, and tried, however poor the fit
EXTREME = 4.3  # likewise, and then clear: random ground seldom departs so far from its plane
# Shares of a window's variance: for a sure source, for a depth at all, for a weaker source
LEAST_SEEN, LEAST_EXPLAINED, HALF_EXPLAINED = 0.05, 0.25, 0.3
MODEST_SOURCE = 1.8  # a peak beyond so many times its swing mostly cancels the regional field
AMPLITUDE_PRICE, LINE_PRICE = 3.0, 6.0  # in χ², for each amplitude, and for a line over a point
RIVAL_SOURCE = 5.0  # in χ²: another kind of source so close widens the depth's interval
NEAREST_SOURCE = 0.6  # in steps between readings; a nearer one would show in one reading alone
IN_THE_AIR = 0.8  # of the clearance: a source so near the sensor is surely not under the ground
PROMINENT_BUMP = 0.33  # of the strongest anomaly: a bump so high is listed, however doubtful
LEAST_BUMP = 3.5  # in the noise
FAR_APART = 3.0  # in distances: lines so far apart are profiles, as a dipole midway has a sixth
FEW_LINES, FAR_IF_FEW = 4, 0.7  # likewise, where so few lines hold neither side of an anomaly

# ---- 6. Which sources of the list are one body. Checked by benchmarks/whole_survey.py.

TOUCHING_POINTS, TOUCHING_LINE, TOUCHING_ROCK = 0.7, 1.2, 1.8  # gaps, in distances
LIKE_SCALE = 2.5  # a source so many times broader than another never touches it
OWN_SHAPE = 0.04  # of the peak: a misfit above this and above the noise is the body's own shape
MINOR_PIECE = 0.4  # of the strongest piece: a weaker one has no say in the shape of a body
SHORTEST_ROW, EVEN_ROW = 5, 1.35  # so many like points, with gaps this even, are one thing
ROW_GAP, ROW_BEND = 4.0, 0.3  # the most for such a row, in distances
FADED_LINE = 0.25  # of a line source's median peak, at which it has ended
HALO_BY_MISFIT = 3.0  # false peaks around a source, in its field there times its relative misfit
LEAST_HALO, MOST_HALO = 0.1, 1.2  # in its field there
SWAY_BY_MISFIT, MOST_SWAY = 70.0, 3.0  # likewise from a walker's sway, by the usual misfit
SWAY_REACH = 2.6  # in distances

# ---- 7. The list's intervals. Checked by benchmarks/whole_survey.py.

UNDERSTATED = 1.25  # times a standard error, as the noise is measured on one small window
OBJECT_SIZE, ROCK_SIZE = 0.025, 0.15  # of its distance: how far a body's shape moves its source
BY_MISFIT = 1.0  # and by this many times the misfit's share of the peak
BY_CLUTTER = 2.0  # likewise for the ground around it, which one line cannot tell from the source
VAGUE_SOURCE = 0.6  # in the distance's logarithm: with a larger error, there is no depth to give
SHEET_CENTRE = 2, 1, 5  # a sheet's centre and its bounds, in those of its top

# ---- 8. The search for targets. Checked by benchmarks/calibration.py and geology.py.

WHOLE_SURVEY = {"gravity": 1200, "magnetic": 500}  # up to so many stations are searched as a whole
BROAD_ANOMALY = 1 / 11, 1 / 60  # so is any survey with one so broad: of a map, and of a profile
BROAD_SWELL = 1 / 7  # likewise, if it does not stand out, for lack of surroundings
# The greatest extent of a body under a curved regional field, in lengths of the survey. Where the
# fit leaves plain noise, `auto` allows the second, and a cubic as well as a quadratic.
UNDER_CURVE, UNDER_PROVEN_CURVE = 1 / 4, 1 / 3
WINDOW_RADIUS = 5.0  # otherwise each is fitted within so many of its breadths
CLUTTER = 0.25  # of its peak: fainter neighbours stay in its window, and widen its intervals
NOISE_FLOOR = 3e-4  # of its anomaly: no survey is better, so exact data keep an interval
INDEPENDENT_NOISE = 0.8  # prior probability that the stations' errors are independent
STRUCTURED_NOISE = 0.1  # if that falls below this, the residuals have structure
FALSE_ALARM = 0.005  # chance that the scan of pure noise yields a source
CLEARLY_BETTER = 3  # log odds by which one more body, or a curve with no body, must win
FAINTEST_BODY = 0.03  # of the strongest anomaly; anything weaker is as likely that one's misfit
MODEST_BODIES = 2.5  # peaks, in the data's range, beyond which several bodies only cancel out
MODEST_JOINED = 2  # likewise, for a free form that takes the place of several
MODEST_DRAW = 1.3, 0.12  # likewise, beyond which a draw is penalised, and in what steps of its log
OUTLIER, OUTLIER_ALONE = 4.2, 0.7  # in the scatter; and the share that its neighbours must lack
TOUCHING_BODIES = 1.2  # in the sum of their extents
ONE_BODY = 6  # log odds, a priori, that two anomalies which touch are those of one body
FAINT_NEIGHBOUR = 0.3  # of a strong anomaly: a weaker one nearby may be the misfit of its shape
CLEAR_BODY = 8  # an anomaly's range over the RMS around it, which shared errors seldom reach
BEYOND_DOUBT = 20  # and one that neither they nor a neighbour's misfit reach
UNRELATED = 5.0  # an anomaly so many times narrower than a body is not of its making
LEFT_OVER = 0.3  # of its height: an anomaly that the whole model leaves so much of stays listed
NAMED_WITHIN = 2.0  # in breadths: a place that the user names may be so far from its anomaly

# ---- 9. Weighing the shapes. Checked by benchmarks/geology.py, also with --magnetic.

MODEL_ERROR = 0.01  # of the anomaly: no uniform body fits real rock more closely
# No regional field is exactly a polynomial. It swells by these shares of the anomaly and of its own
# curve, over this share of the survey's length.
SWELL, SWELL_BY_CURVE, SWELL_REACH = 0.04, 0.5, 0.3
HOPELESS = 16  # a body this far behind in log evidence is not sampled
STEP_AS_GOOD = 8  # in log evidence: a step so close may stand for a body of the wrong sign
FREE_ODDS = 20, 40  # a priori, against any one ideal shape: for gravity, and for magnetics
# Where the contrast is a void's, these shapes' odds are so many times greater. A tunnel, a culvert
# or a cave's passage really is a lying cylinder, while an open shaft under a sound roof is rare.
VOID_ODDS = {"horizontal_cylinder": 20, "vertical_cylinder": 0.2}
MOST_OCCAM = 4.0  # log odds that a free form pays for its complexity, beyond an ideal shape
IDEAL_COVER = 1.5  # in a body's least half-size; under so little it is half as likely to be ideal
ENDLESS = 3  # a body that is so many times longer than its depth and width counts as endless

# ---- 10. Holes. Checked by benchmarks/geology.py.

LOG_TOLERANCE = 0.02  # of a drilled depth, where the table gives none; a basin's floor has 0.03
LOG_TAILS = 12  # degrees of freedom: a log may be wrong
LOG_MISS = 40.0  # tolerances by which a body is taken to be out, where it is not met at all
HIT_WITHIN = 2.0  # in breadths beyond a body's edge; a hit farther out is something else
AS_SURE, AS_SHALLOW = 0.99, 1.1  # of the best chance and entry; the slack keeps a hole off a tip
SAME_HOLE = 0.25  # of the body's half-width: a hole so near a drilled one would tell nothing new
WORTH_A_HOLE = 0.05  # of the body's depth: the doubt about its sides that a further hole must end
# A line sees little of a free form's edges, so a hole near one hits less often than the drawn
# bodies say. These are shares of those bodies, and how often such holes hit in geology.py.
EDGE_SHARES, EDGE_CHANCES = (0, 0.3, 0.5, 0.7, 0.88, 0.97, 1), (0, 0.3, 0.4, 0.52, 0.75, 0.92, 1)
BESIDE_LINE = 0.55  # in depths: how far to either side of a map's line a body may lie

# ---- 11. When a warning is given. Checked by benchmarks/geology.py and field.py.

ROUGH_FIT = 0.02  # of the peak: a misfit with structure above this is not a matter of detail
ABOVE_STATED_ERRORS = 3  # times the stated errors, a misfit is unexplained even with no structure
WIDE_IN_SPANS, WIDE_IN_DEPTHS = 1 / 8, 1.5  # a half-width beyond both is no compact body's
CUT_OFF, MOSTLY_CUT_OFF = 0.35, 0.8  # of the peak, still to come at the survey's edge
FEWEST_ON_ANOMALY = 7, 5  # stations above a quarter of the peak: on a map, and on a profile
VAGUE_DEPTH = 4  # the high end of a depth's interval over its low end
CROPS_OUT = 0.3  # the share of the draws that reach the ground
CONTRAST_MISFIT, BOREHOLE_MISFIT = 3, 4  # in standard deviations
REMANENT_ANGLE = 25  # degrees from the main field, for 95% of the draws
STRAYED = 2.0  # in the anomaly's breadths, from it to the bodies that were fitted for it
QUIET = 2.0  # a quiet survey's scatter about its trend, in its noise
CLIPPED = 5  # times as many readings at an extreme as at any of the five values next to it

# ---- 12. What the survey cannot see. Checked by benchmarks/field.py and detection.py.

UNSEEN_BOTTOM = 2.5  # the deep end of the bottom's interval over its shallow end
WIDE_ROOF = 6.0  # in the depth of the top: a roof so wide may have a cupola too small to show
HIDDEN = 4.0  # the χ² of a field that would go unnoticed
# In measured data the residuals' second differences are about as large over one step as over
# three. Drift makes the latter 1.7 times larger, and smoothing over a step or more makes them so:
SMOOTHED = 3.0
EXACT = 0.003  # of the peak: smooth residuals below this are those of computed data
# For a body to be found nine times in ten: the square root of its χ², by the search of a whole
# survey and by the list alone; and its range over the scatter of lumpy ground
FOUND_BY_SEARCH, FOUND_BY_LIST, FOUND_OVER_GROUND = 10.0, 14.0, 9.5
