package tuning

// Calibration rewrites this file. It keeps every value but CPU and Rates, and no comment.
var avx512 = Table{
	CPU:           "AMD Zen 5",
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
		TurnBytes:       32 << 10,
		FirstPassBytes:  1 << 20,
		SmallBytes:      32 << 10,
		CrowdedBytes:    256 << 10,
		LongBytes:       8 << 20,
		QuarterFullCols: 256,
		HalfFullCols:    4 << 10,
	},
	Rates: Rates{
		Direct: Direct{ // error: median 7%, ninth decile 28%
			Shared: Shared{
				ColdVectors:       0.226,
				TransposedSamples: 0.598,
			},
			UnrolledTerms: 0.157,
			BlockTerms:    0.157,
			RowTerms:      0.444,
			ColumnTerms:   0.206,
			VectorTerms:   0.898,
			InputVectors:  0,
			OutputVectors: 1.21,
			GatheredRows:  9.34,
		},
		Separable: Separable{ // error: median 9%, ninth decile 33%
			Shared: Shared{
				ColdVectors:       0.353,
				TransposedSamples: 0.397,
			},
			DownTerms:      0.25,
			SlowDownTerms:  0.847,
			AlongLoads:     0.0169,
			AlongTerms:     0.165,
			SlowAlongTerms: 0.715,
			OutputVectors:  0.896,
			Lines:          38.7,
			BorderSamples:  0.193,
		},
		Box: Box{ // error: median 9%, ninth decile 35%
			Shared: Shared{
				ColdVectors:       0.527,
				TransposedSamples: 0.283,
			},
			GroupedVectors: 1.84,
			RingTerms:      1.24,
			DownTerms:      0.627,
			RunTerms:       0.318,
			SlowRunTerms:   0.47,
			Lines:          43.3,
			BorderSamples:  0,
		},
		Spectral: Spectral{ // error: median 5%, ninth decile 15%
			Shared: Shared{
				ColdVectors:       1.46,
				TransposedSamples: 0.587,
			},
			Instructions: 0.0792,
			FarVectors:   1.18,
			Tiles:        758,
			Lines:        16.3,
		},
	},
}
