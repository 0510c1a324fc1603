package tuning

// Rates are the cost model of package linear. Each method counts its work in a few
// terms, and its time is the sum of each term's amount times its rate. The same
// struct holds a method's amounts and its rates, which are in nanoseconds.
type Rates struct {
	Direct    Direct
	Separable Separable
	Box       Box
	Spectral  Spectral
}

// Shared are the terms that every method has.
type Shared struct {
	ColdVectors       float64 // vectors of an output that is too large for the cache
	TransposedSamples float64 // samples that enter or leave a transposed tile one by one
}

// Direct are the terms of direct sums.
type Direct struct {
	Shared
	// These are vector multiply-adds, by the codelet that does them.
	UnrolledTerms, BlockTerms, RowTerms, ColumnTerms, VectorTerms float64

	InputVectors  float64 // counted again for each block that reads them
	OutputVectors float64
	GatheredRows  float64 // rows that are copied with their border
}

// Separable are the terms of the sums down the columns and along the rows.
type Separable struct {
	Shared
	DownTerms      float64 // vector multiply-adds in DownBlock
	SlowDownTerms  float64 // those in the other codelets that sum down
	AlongLoads     float64 // vectors that AlongRow loads
	AlongTerms     float64 // its vector multiply-adds
	SlowAlongTerms float64 // those of AlongVector
	OutputVectors  float64
	Lines          float64
	BorderSamples  float64 // samples of the lines that come from the border
}

// Box are the terms of the shared sums of equal weights.
type Box struct {
	Shared
	GroupedVectors float64 // vectors of the lines that BoxRows fills
	RingTerms      float64 // vectors added from the ring
	DownTerms      float64 // vectors added from the input, except by BoxRows
	RunTerms       float64 // vectors added along the lines
	SlowRunTerms   float64 // the same, one vector at a time
	Lines          float64
	BorderSamples  float64 // samples of the lines that come from the border
}

// Spectral are the terms of the FFTs of tiles.
type Spectral struct {
	Shared
	Instructions float64 // of transforms and transposes, as line.Planner counts them
	FarVectors   float64 // vectors of tiles, times how many doublings a tile is beyond L2TileBytes
	Tiles        float64
	Lines        float64 // rows gathered into tiles, and bundles transformed
}
