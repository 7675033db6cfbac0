# What the built-in simulator has seen since it started.

uint32 count
Contact[] latest
