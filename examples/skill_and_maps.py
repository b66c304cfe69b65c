"""From a station network and an ERA5 box to a skill table and two maps. All data is synthetic."""

from matplotlib import pyplot

import windres

network = windres.synthetic.network(8, years=1, step="1h", reference_years=1)
stations = windres.screen(network.site)  # yours: windres.open_dataset("stations/")
era5 = network.write_era5("era5", variables=["u10", "v10", "u100", "v100"])  # yours: "era5/*.nc"

skill = windres.compare(stations, era5)
scores = ["wind_speed_bias", "wind_speed_rmse", "wind_speed_r", "wind_speed_std_ratio"]
print(skill[scores].reset_coords(drop=True).to_pandas().round(2))
print(skill.height_method.values[0])

resource = windres.resource_map(era5, hub_height=120)
correlation = windres.correlation_map(stations, era5)
windres.save(resource, "resource.nc")

figure, axes = pyplot.subplots(2, 3, figsize=(15, 9), layout="constrained")
windres.plot.map(resource, "mean_speed", stations=skill.wind_speed_bias, ax=axes[0, 0])
windres.plot.map(correlation, station="S0000", ax=axes[0, 1])
windres.plot.taylor_diagram(skill, ax=axes[0, 2])
windres.plot.quantile_plot(skill, "S0000", ax=axes[1, 0])
windres.plot.daily_cycle(skill, "S0000", ax=axes[1, 1])
windres.plot.annual_cycle(skill, "S0000", ax=axes[1, 2])
figure.savefig("skill_and_maps.png")
