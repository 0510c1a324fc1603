package tuning

// Calibration rewrites this file. It keeps every value but CPU and Rates, and no comment.
var neon = Table{
	CPU:           "none: these are the rates of AVX2 on an AMD Zen 3",
	L1Bytes:       32 << 10,
	L1Ways:        8,
	L2WayBytes:    64 << 10,
	L2Ways:        16,
	L2TileBytes:   128 << 10,
	PieceBytes:    128 << 10,
	PrefetchBytes: 3 << 20,
	Transform: Transform{
		JoinSquares:     4,
		BandBytes:       8 << 10,
		TurnBytes:       8 << 10,
		FirstPassBytes:  512 << 10,
		SmallBytes:      32 << 10,
		CrowdedBytes:    256 << 10,
		LongBytes:       8 << 20,
		QuarterFullCols: 256,
		HalfFullCols:    4 << 10,
	},
	Rates: Rates{
		Direct: Direct{
			Shared: Shared{
				ColdVectors:       0.0961,
				TransposedSamples: 0.43,
			},
			UnrolledTerms: 0.164,
			BlockTerms:    0.168,
			RowTerms:      0.348,
			ColumnTerms:   0.27,
			VectorTerms:   1.6,
			InputVectors:  0.00519,
			OutputVectors: 0.905,
			GatheredRows:  16.4,
		},
		Separable: Separable{
			Shared: Shared{
				ColdVectors:       0.152,
				TransposedSamples: 0.513,
			},
			DownTerms:      0.253,
			SlowDownTerms:  0.56,
			AlongLoads:     0.269,
			AlongTerms:     0.0422,
			SlowAlongTerms: 1.13,
			OutputVectors:  0.174,
			Lines:          48.5,
			BorderSamples:  0.741,
		},
		Box: Box{
			Shared: Shared{
				ColdVectors:       0.308,
				TransposedSamples: 0.413,
			},
			GroupedVectors: 1.34,
			RingTerms:      0.637,
			DownTerms:      0.436,
			RunTerms:       0.218,
			SlowRunTerms:   0.374,
			Lines:          58.9,
			BorderSamples:  0.606,
		},
		Spectral: Spectral{
			Shared: Shared{
				ColdVectors:       0.654,
				TransposedSamples: 0.693,
			},
			Instructions: 0.0955,
			FarVectors:   0.647,
			Tiles:        1.23e+03,
			Lines:        13.1,
		},
	},
}
