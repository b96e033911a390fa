"""How much Breathmark reads. Past a limit a file is refused at once, even when only its header claims the size."""

MAX_SOUND_S = 48 * 3600
MIN_SOUND_S = 0.05
MIN_SOUND_HZ = 1000
MAX_RATE_HZ = 768_000
MAX_CHANNELS = 256
MAX_DECODED_BYTES = 64 << 30
MAX_TRACE_SAMPLES = 200_000_000
MAX_TEXT_BYTES = 1 << 30
MAX_COLUMNS = 1024
MAX_LABELS = 2_000_000
