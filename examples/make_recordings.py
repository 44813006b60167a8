"""Writes the small synthetic radio and array recordings in this folder."""

from pathlib import Path

import numpy as np
import soundfile

from wavelock.golden.array import scenarios
from wavelock.golden.array.config import ArrayConfig
from wavelock.golden.carrier.scenarios import psk
from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.doa.scenarios import plane_wave, with_noise
from wavelock.golden.frequency.scenarios import carrier, noise

FOLDER = Path(__file__).parent


def main() -> None:
    rng = np.random.default_rng(1)
    # A transmitter goes by: 5 kHz, plus and minus 60 Hz, for a second at 48 kHz.
    time = np.linspace(-3, 3, 48_000)
    distance = np.hypot(1, time)
    passing = carrier((5000 - 60 * time / distance) / 48e3, len(time), 0.5 / np.sqrt(distance))
    passing += noise(rng, len(time), 0.3, 10)
    np.rint(passing.view(float) * 128).astype(np.int8).tofile(FOLDER / "doppler_48k.cs8")

    # A preamble and the word "Wavelock", at 10 kBd between 20 and 40 kHz, sampled at 200 kHz.
    bits = np.unpackbits(np.frombuffer(b"\xaa\xaa\xaa\xaaWavelock\xaa", np.uint8))
    tones = np.repeat(np.where(bits, 40e3, 20e3) / 200e3, 20)
    packet = np.pad(carrier(tones, len(tones)), 2000)
    packet += noise(rng, len(packet), 0.5, 15)
    np.rint((packet.view(float) + 1) * 127.5).astype(np.uint8).tofile(FOLDER / "packet_200k.cu8")

    # Half a second from 25 degrees, at four microphones 35 mm apart.
    heard = with_noise(plane_wave(DoaConfig(rate_hz=16_000), 25, 8000, rng), 10, rng)
    soundfile.write(FOLDER / "array.wav", 0.5 * heard / np.abs(heard).max(), 16_000)

    # Bursts from 60 and 200 degrees, at four microphones on a circle of 32 mm radius.
    board = ArrayConfig(geometry="circle:4:0.032")
    heard = rng.normal(size=(20_000, 4)) / 50
    for azimuth_deg in 60, 200:
        heard += scenarios.plane_wave(board, scenarios.syllables(rng, len(heard)), azimuth_deg)
    soundfile.write(FOLDER / "talkers.flac", heard / 100, 16_000)

    # Four seconds at 48 kHz beside a DC spike: a beacon goes by 9 dB under the noise, and then
    # comes a burst of BPSK at 6 kBd.
    rng = np.random.default_rng(2)
    time = np.linspace(-2, 2, 130_000)
    beacon = carrier((9000 - 1500 * time / np.hypot(1, time)) / 48e3, len(time), 0.06)
    burst = 0.13 * psk(rng, 36_000, 2) * carrier(-11_000 / 48e3, 36_000, 1)
    sky = np.concatenate([np.zeros(6000), beacon, np.zeros(10_000), burst, np.zeros(10_000)])
    sky += noise(rng, len(sky), 0.06, -9) + 0.1
    np.rint(sky.view(float) * 128).astype(np.int8).tofile(FOLDER / "pass_48k.cs8")


if __name__ == "__main__":
    main()
