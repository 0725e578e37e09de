"""The papers that several methods are taken from."""

GHARAHJEH = (
    "Gharahjeh (2012), Experimental investigation on sharp crested rectangular weirs, "
    "MSc thesis, Middle East Technical University"
)
ACHOUR_AMARA = (
    "Achour and Amara (2021), Theoretical discharge coefficient relationship for contracted and "
    "suppressed rectangular weirs, Larhyss Journal"
)
FERRO_AYDIN = (
    "Ferro and Aydin (2019), Deducing the stage-discharge relationship for contracted weirs by "
    "the outflow theory of Malcherek, Journal of Agricultural Engineering 50:928"
)
NOVAK = (
    "Novak, Kozelj, Steinman and Bajcar (2013), Study of flow at side weir in narrow flume using "
    "visualization techniques, Flow Measurement and Instrumentation 29:45-51"
)
