package pixel

// ToLight returns the linear light of an sRGB value. Both run from 0 to 1.
func ToLight(value float64) float64 { return decode(value) }

// FromLight is the inverse of ToLight.
func FromLight(light float64) float64 { return encode(light) }
