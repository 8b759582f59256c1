"""The twelve multipliers of the Loeffler-Ligtenberg-Moschytz transform, named by value and scaled by 2^13."""

SCALE_BITS = 13

C0_298, C0_390, C0_541, C0_765, C0_899, C1_175 = 2446, 3196, 4433, 6270, 7373, 9633
C1_501, C1_847, C1_961, C2_053, C2_562, C3_072 = 12299, 15137, 16069, 16819, 20995, 25172
