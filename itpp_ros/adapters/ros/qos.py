"""The quality of service of our topics. Both ends of a topic take it from here."""

from rclpy.qos import DurabilityPolicy, HistoryPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Whole state that changes now and then. A late subscriber gets the last message."""

LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
"""Whole state that is sent again and again, so that an older message is of no use."""

SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For subscribing to a stream of somebody else's: it matches reliable and best-effort publishers alike."""

EVENTS = QoSProfile(depth=20_000, reliability=ReliabilityPolicy.RELIABLE)
"""For subscribing where every message counts, also when a whole shift's tasks come at once."""

PACED = QoSProfile(depth=400, reliability=ReliabilityPolicy.RELIABLE)
"""For publishing those. Some builds of Fast DDS keep no more than this, whatever is asked for."""

REQUESTS = QoSProfile(history=HistoryPolicy.KEEP_ALL, reliability=ReliabilityPolicy.RELIABLE)
"""For subscribing to what must not be lost: a full queue holds the sender back, and drops nothing."""
