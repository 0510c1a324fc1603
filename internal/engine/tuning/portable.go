package tuning

// Calibration rewrites this file. It keeps every value but CPU and Rates, and no comment.
var portable = Table{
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
		Direct: Direct{ // error: median 15%, ninth decile 35%
			Shared: Shared{
				ColdVectors:       0.195,
				TransposedSamples: 0.268,
			},
			UnrolledTerms: 2.09,
			BlockTerms:    2.09,
			RowTerms:      3.51,
			ColumnTerms:   1.78,
			VectorTerms:   11,
			InputVectors:  2.01,
			OutputVectors: 0,
			GatheredRows:  26,
		},
		Separable: Separable{ // error: median 8%, ninth decile 17%
			Shared: Shared{
				ColdVectors:       0.75,
				TransposedSamples: 0.533,
			},
			DownTerms:      2.78,
			SlowDownTerms:  6.71,
			AlongLoads:     0.456,
			AlongTerms:     1.62,
			SlowAlongTerms: 6.63,
			OutputVectors:  0,
			Lines:          55.5,
			BorderSamples:  0.98,
		},
		Box: Box{ // error: median 5%, ninth decile 18%
			Shared: Shared{
				ColdVectors:       1.13,
				TransposedSamples: 0.594,
			},
			GroupedVectors: 3.7,
			RingTerms:      3.04,
			DownTerms:      2.88,
			RunTerms:       1.86,
			SlowRunTerms:   3.06,
			Lines:          87.2,
			BorderSamples:  0,
		},
		Spectral: Spectral{ // error: median 4%, ninth decile 11%
			Shared: Shared{
				ColdVectors:       4.98,
				TransposedSamples: 0.453,
			},
			Instructions: 0.694,
			FarVectors:   0,
			Tiles:        520,
			Lines:        37.6,
		},
	},
}
