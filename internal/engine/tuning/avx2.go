package tuning

// Calibration rewrites this file. It keeps every value but CPU and Rates, and no comment.
var avx2 = Table{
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
		TurnBytes:       8 << 10,
		FirstPassBytes:  512 << 10,
		SmallBytes:      32 << 10,
		CrowdedBytes:    256 << 10,
		LongBytes:       8 << 20,
		QuarterFullCols: 256,
		HalfFullCols:    4 << 10,
	},
	Rates: Rates{
		Direct: Direct{ // error: median 4%, ninth decile 24%
			Shared: Shared{
				ColdVectors:       0.0298,
				TransposedSamples: 0.549,
			},
			UnrolledTerms: 0.149,
			BlockTerms:    0.149,
			RowTerms:      0.314,
			ColumnTerms:   0.853,
			VectorTerms:   3.5,
			InputVectors:  0,
			OutputVectors: 0.493,
			GatheredRows:  10.5,
		},
		Separable: Separable{ // error: median 8%, ninth decile 29%
			Shared: Shared{
				ColdVectors:       0.101,
				TransposedSamples: 0.286,
			},
			DownTerms:      0.191,
			SlowDownTerms:  0.455,
			AlongLoads:     0.208,
			AlongTerms:     0.0559,
			SlowAlongTerms: 1.1,
			OutputVectors:  0.119,
			Lines:          39,
			BorderSamples:  0.365,
		},
		Box: Box{ // error: median 8%, ninth decile 27%
			Shared: Shared{
				ColdVectors:       0.222,
				TransposedSamples: 0.215,
			},
			GroupedVectors: 0.945,
			RingTerms:      0.561,
			DownTerms:      0.347,
			RunTerms:       0.179,
			SlowRunTerms:   0.309,
			Lines:          44.3,
			BorderSamples:  0,
		},
		Spectral: Spectral{ // error: median 6%, ninth decile 15%
			Shared: Shared{
				ColdVectors:       1.03,
				TransposedSamples: 0.531,
			},
			Instructions: 0.0592,
			FarVectors:   0.507,
			Tiles:        879,
			Lines:        11.6,
		},
	},
}
