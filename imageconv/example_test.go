package imageconv_test

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/imageconv"
)

func ExampleBlur() {
	// An edge from red to green is dark when the encoded values are mixed, and
	// keeps its brightness when light is.
	src := image.NewRGBA(image.Rect(0, 0, 2, 1))
	src.Set(0, 0, color.RGBA{R: 255, A: 255})
	src.Set(1, 0, color.RGBA{G: 255, A: 255})

	for _, linear := range []bool{false, true} {
		dst, err := imageconv.Blur(src, 0.5, &imageconv.Options{LinearLight: linear})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(dst.At(0, 0), dst.At(1, 0))
	}
	// Output:
	// {201 54 0 255} {54 201 0 255}
	// {229 127 0 255} {127 229 0 255}
}

func ExampleConvolve() {
	src := image.NewGray(image.Rect(0, 0, 7, 1))
	copy(src.Pix, []byte{0, 0, 100, 100, 100, 0, 0})

	// The bias puts flat areas at mid grey, so that falling edges show too.
	slope, err := realconv.FromRows([][]float32{{0.5, 0, -0.5}})
	if err != nil {
		log.Fatal(err)
	}
	dst, err := imageconv.Convolve(src, slope, realconv.Nearest, &imageconv.Options{Bias: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(dst.(*image.Gray).Pix)
	// Output:
	// [128 178 178 128 78 78 128]
}

func ExampleLuma() {
	src := image.NewRGBA(image.Rect(10, 20, 13, 21))
	src.Set(10, 20, color.RGBA{R: 255, A: 255})
	src.Set(11, 20, color.RGBA{G: 255, A: 255})
	src.Set(12, 20, color.White)

	fmt.Println(imageconv.Luma[float64](src).Row(0))
	// Output:
	// [0.299 0.587 1]
}

// A service keeps one Filter. A JPEG decodes to a YCbCr, which is blurred in place, plane by
// plane, and which the encoder takes as it is. So the only garbage is the codec's own.
func ExampleFilter_handler() {
	blur, err := imageconv.NewBlur(8, &imageconv.Options{Workers: 1}) // each request has a goroutine already
	if err != nil {
		log.Fatal(err)
	}
	handler := func(w http.ResponseWriter, r *http.Request) {
		// A real service would first limit the size of the picture, by jpeg.DecodeConfig.
		photo, err := jpeg.Decode(r.Body)
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		if err := blur.Apply(r.Context(), photo, photo); err != nil { // it stops if the client hangs up
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "image/jpeg")
		if err := jpeg.Encode(w, photo, nil); err != nil {
			log.Print(err)
		}
	}

	// The picture is white on the left and black on the right.
	picture := image.NewRGBA(image.Rect(0, 0, 96, 64))
	draw.Draw(picture, image.Rect(0, 0, 48, 64), image.White, image.Point{}, draw.Src)
	var upload bytes.Buffer
	if err := jpeg.Encode(&upload, picture, nil); err != nil {
		log.Fatal(err)
	}
	response := httptest.NewRecorder()
	handler(response, httptest.NewRequest(http.MethodPost, "/blur", &upload))
	blurred, err := jpeg.Decode(response.Body)
	if err != nil {
		log.Fatal(err)
	}
	for x := 24; x <= 72; x += 12 {
		fmt.Printf(" %.1f", float64(blurred.(*image.YCbCr).YCbCrAt(x, 32).Y)/255)
	}
	// Output: 1.0 0.9 0.5 0.1 0.0
}

// Each face is blurred from its true surroundings, at the cost of its own area.
func ExampleFilter_rectangles() {
	photo := image.NewGray(image.Rect(0, 0, 24, 1))
	for x := 0; x < 24; x += 2 {
		photo.SetGray(x, 0, color.Gray{Y: 8})
	}
	faces := []image.Rectangle{image.Rect(2, 0, 8, 1), image.Rect(18, 0, 30, 1)}

	blur, err := imageconv.NewBlur(3, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, face := range faces {
		if !face.Overlaps(photo.Bounds()) {
			continue
		}
		if err := blur.Apply(context.Background(), photo.SubImage(face), photo); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(photo.Pix)
	// Output:
	// [8 0 4 4 4 4 4 4 8 0 8 0 8 0 8 0 8 0 4 4 4 4 4 4]
}

// The shadow is the blurred alpha of a picture, used as a mask. The picture needs a
// transparent margin for the shadow to spread into.
func ExampleFilter_dropShadow() {
	logo := image.NewRGBA(image.Rect(0, 0, 20, 14))
	draw.Draw(logo, image.Rect(4, 4, 12, 9), image.NewUniform(color.RGBA{R: 255, A: 255}), image.Point{}, draw.Src)

	blur, err := imageconv.NewBlur(1, nil)
	if err != nil {
		log.Fatal(err)
	}
	shadow := image.NewAlpha(logo.Bounds())
	if err := blur.Apply(context.Background(), shadow, logo); err != nil { // only alpha is filtered
		log.Fatal(err)
	}

	page := image.NewRGBA(logo.Bounds())
	draw.Draw(page, page.Bounds(), image.White, image.Point{}, draw.Src)
	draw.DrawMask(page, page.Bounds().Add(image.Pt(2, 1)), image.Black, image.Point{}, shadow, image.Point{}, draw.Over)
	draw.Draw(page, page.Bounds(), logo, image.Point{}, draw.Over)

	for x := 11; x <= 16; x++ {
		fmt.Println(page.At(x, 7))
	}
	// Output:
	// {255 0 0 255}
	// {17 17 17 255}
	// {78 78 78 255}
	// {179 179 179 255}
	// {240 240 240 255}
	// {254 254 254 255}
}
