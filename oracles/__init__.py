"""What the tests and the tools share: seeded cases with known answers, and judges that owe nothing to sdpfit."""
