"""The words in the names of columns: English, Spanish, Portuguese, French and German.

All are in lower case and without accents.
"""

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


NAMES = {
    DIRECTION: word_set(
        "direction direccion direcao direccao richtung dir wd wdir winddir winddirection vane"
        " veleta girouette windfahne windrichtung dv dirv dirviento drct wdr wnddir rumbo dvag"
        " wddir"
    ),
    SPEED: word_set(
        "speed spd ws wspd wsp windspeed windspd wspeed velocidad velocidade vitesse vel velocity"
        " geschwindigkeit windgeschwindigkeit windgeschw anem anemometer anemometro anemometre"
        " anemo vv velv velviento velmedia wndspd sknt vvag sfcwind rapidez"
    ),
    TEMPERATURE: word_set(
        "temperature temperatura temperatur lufttemperatur aussentemperatur temp tmp tair airtemp"
        " airtc tamb tas drybulb tmpc tmpf tempc tempf airtemperature airtf tf tc atmp"
        " lufttemp aussentemp tmed tmean tmoy"
    ),
    PRESSURE: word_set(
        "pressure presion pressao pression druck luftdruck stationsdruck pres press baro barometer"
        " barometric barometrica bp psfc patm airpressure"
    ),
    GHI: word_set(
        "ghi irradiance irradiancia irradiation irradiacion irradiacao radiation radiacion radiacao"
        " rayonnement strahlung globalstrahlung einstrahlung swdown swgdn rsds ssrd pyranometer"
        " piranometro pyra solar slr solarrad srad glob swdr"
    ),
}
WIND_WORDS = word_set("wind viento vento vent")
AIR_WORDS = word_set(
    "air aire ar luft ambient ambiente ambiante atmospheric atmosferica atmospherique outdoor"
    " outside"
)
# Too short to trust beside a word that is not understood.
SHORT = {
    **dict.fromkeys([*sorted(WIND_WORDS), "ff", "v", "wv", "si"], SPEED),
    **dict.fromkeys(["dd", "wa", "d"], DIRECTION),
    **dict.fromkeys(["t", "ta", "ot"], TEMPERATURE),
    **dict.fromkeys(["p", "ps", "sp", "qfe"], PRESSURE),
    **dict.fromkeys(["rad", "rs", "sw", "shortwave"], GHI),
}
# Other instruments use these too: V for volts, VV for visibility, Dir for direct light.
WEAK = (frozenset(SHORT) - WIND_WORDS - {"shortwave", "qfe", "ff"}) | word_set(
    "vv dv dir tc tf solar"
)
# These name a quantity, and leave open what it is of.
GENERIC = word_set(
    "speed velocidad velocidade vitesse velocity vel spd geschwindigkeit direction direccion"
    " direcao richtung temperature temperatura temperatur temp tmp radiation radiacion radiacao"
    " rayonnement strahlung irradiance irradiancia irradiation irradiacion irradiacao"
    " einstrahlung"
)
UNIT_IN_NAME = {"sknt": "knots", "tmpf": "°F", "tempf": "°F", "airtf": "°F", "tf": "°F"}
STD = word_set(
    "std sd stdev stddev stdv sdev sigma sig deviation dev desviacion desv desvest dstd desvio"
    " ecart standardabweichung stdabw stabw dispersion"
)
EXTREMES = word_set(
    "max maximum maxima maximo maximal maximale maxi mx min minimum minima minimo minimal minimale"
    " mini mn gust gusts racha rachas rafaga rafagas rajada rajadas raj rafale rafales boe boen"
    " boee windboe windboen spitze windspitze peak pico lull hi highest lowest tmax tmin vmax vmin"
)
SEA_LEVEL = word_set(
    "sea msl mslp slp qnh qff mar mer meereshoehe meereshohe meeresniveau reduced reducida"
    " reduzida reduite reduziert reduzierter altimeter sealevel"
)
RUNNING = word_set(
    "accumulated accumulation accum cumulative cumulated cum acum acumulada acumulado cumul"
    " cumulee kumuliert running rolling moving"
)
OTHER = word_set(
    # What is said about a value
    "qc qa flag flags quality calidad qualidade qualite qualitat status estado count counts samples"
    " valid availability error err uncertainty uncert source report attributes method id code"
    " codigo origin raw offset slope variance var varianza ratio diff difference delta gradient"
    " tendency tendencia tendance change variation anomaly range median mode setpoint threshold"
    " bin limit limite alarm rated stow"
    # Other things about the wind
    " ti turbulence turbulencia shear veer vertical vertikal vert w z friction run to relative"
    " relativa chill windchill toward towards hacia vers"
    # What else has a temperature or a pressure
    " dew dewpoint rocio orvalho rosee taupunkt wet humedo humeda umido umida humide"
    " soil suelo solo sol boden"
    " erdboden ground grass ice snow water agua eau wasser road skin leaf globe logger panel"
    " painel panneau module modulo modul pv cell internal interna interne int inside indoor"
    " interieur interieure innen cabinet enclosure case body board heater battery batt bateria"
    " batterie cpu vapor vapour vapeur saturation feels apparent sensacion ressentie potential"
    " virtual density humidity humedad umidade humidite feuchte rh"
    # Machines and the sea
    " rotor generator gearbox bearing oil shaft fan motor pump blade inverter transformer yaw pitch"
    " hydraulic power potencia puissance leistung current volt volts voltage vdc mv wave waves"
    " swell ola olas oleaje onda ondas houle vague vagues welle wellen corriente courant flow tide"
    " ship vessel vehicle gps sound cloud"
    " converter stator brake coolant cooler cooling controller spinner winding"
    # Other light
    " dni dhi direct directa direta directe direkt direkte diffuse difusa diffus normal net neta"
    " longwave lw infrared ir reflected reflejada refletida albedo upwelling up outgoing uv uva uvb"
    " par poa gti tilt tilted inclinada clear clearsky toa extraterrestrial zenith azimuth"
    " elevation angle duration height altura"
)
# On a turbine the wind and the air are measured too, though disturbed.
NACELLE = word_set("nacelle gondola gondel nac turbine")
# These are a record only where there is no measurement beside them.
MODELLED = word_set("filled gapfilled interpolated estimated forecast predicted model modelled era")
# A wind sensor's boom, unless a plainer name shows it to be an extreme.
HIGH_OR_LOW = word_set("high low")
BOOMS = word_set("l u upper lower")
MEANS = word_set(
    "avg average ave mean media medio med prom promedio moyen moyenne moy mittel mittlere"
    " mittelwert mw standard estandar tipica padrao st de of la wind"
)
NEUTRAL = (WIND_WORDS | AIR_WORDS | MEANS) | word_set(
    "exterior exterieure aussen ext amb atmos atm surface surf sfc superficie station stn estacion"
    " estacao averaged av arith arithmetic scalar vec vector vectorial wvt wvc smp sample inst ins"
    " instantanea the at del el a ao do da du des le au der en in im from ch channel canal sensor"
    " analog hourly horaria horario horaire horizontal horiz hor global globale total dry bulb seco"
    " seca bulbo true abs absolute n s e ne nw se sw nne ene ese sse ssw wsw wnw nnw north south"
    " east west norte sur este oeste b c top hub level nivel niveau agl above near downwelling down"
    " incoming shortwave flux measured value valor component componente mast torre corrected boom"
    " main primary secondary backup redundant cup sonic cada con thies nrg windsensor vaisala asp"
    " aspirated solaire set hygro thermo thermometer hygrometer termometro probe"
    " predominant prevailing"
)
KNOWN = NEUTRAL.union(*NAMES.values(), SHORT, STD, EXTREMES, SEA_LEVEL, RUNNING, OTHER)
