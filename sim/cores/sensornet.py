from wavelock.gateware.sensornet.core import Sensornet
from wavelock.golden.sensornet import checks
from wavelock.golden.sensornet.bittrue import BitTrueSensornet
from wavelock.golden.sensornet.config import SensornetConfig
from wavelock.golden.sensornet.floating import FloatSensornet
from wavelock.sim.catalogue import Core

CORE = Core(
    name="sensornet",
    stem="sensornet",
    summary="Tracks a sound source from a network's levels and times, centrally or as a node",
    config=SensornetConfig(),
    float_model=FloatSensornet,
    bittrue_model=BitTrueSensornet,
    gateware=Sensornet,
    scenario=checks.scenario,
    stimuli=checks.stimuli,
    budgets=checks.budgets,
    regression={
        "default": SensornetConfig(),
        "hybrid": SensornetConfig(mu=0.0003, beta=1 / 32, eta=0.7, learn=1 / 128, tracker_bits=3),
    },
)
