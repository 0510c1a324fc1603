module github.com/realconv/realconv/bench

go 1.24.0

require (
	github.com/disintegration/imaging v1.6.2
	github.com/realconv/realconv v0.0.0
	gonum.org/v1/gonum v0.17.0
)

require golang.org/x/image v0.25.0 // indirect

replace github.com/realconv/realconv => ../
