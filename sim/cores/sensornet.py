from wavelock.gateware.sensornet.core import Sensornet
from wavelock.golden.sensornet import scenarios
from wavelock.golden.sensornet.budgets import budgets
from wavelock.golden.sensornet.config import SensornetConfig
from wavelock.golden.sensornet.floating import FloatSensornet
from wavelock.golden.sensornet.program import BitTrueSensornet
from wavelock.sim.catalogue import Core

CORE = Core(
    name="sensornet",
    stem="sensornet",
    summary="Tracks a sound source from a network's levels and times, centrally or as a node",
    config=SensornetConfig(),
    float_model=FloatSensornet,
    bittrue_model=BitTrueSensornet,
    gateware=Sensornet,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    budgets=budgets,
    regression={
        "default": SensornetConfig(),
        "hybrid": SensornetConfig(mu=0.0003, beta=1 / 32, eta=0.7, learn=1 / 128, tracker_bits=3),
    },
)
