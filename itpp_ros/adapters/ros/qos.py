"""The quality of service of our topics. Both ends of a topic take it from here."""

from rclpy.qos import DurabilityPolicy, HistoryPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Whole state that changes now and then. A late subscriber gets the last message."""

LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
"""Whole state that is sent again and again, so that an older message is of no use."""

SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For subscribing to a stream of somebody else's: it matches reliable and best-effort publishers alike."""

EVENTS = QoSProfile(depth=20_000, reliability=ReliabilityPolicy.RELIABLE)
"""Every message counts, also when a whole shift's tasks come at once.

Fast DDS cuts this depth to its resource limits, 400 for a writer by default, so a sender must pace itself as well.
"""

REQUESTS = QoSProfile(history=HistoryPolicy.KEEP_ALL, reliability=ReliabilityPolicy.RELIABLE)
"""For subscribing to what must not be lost: a full queue holds the sender back, and drops nothing."""
