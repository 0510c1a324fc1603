// Package match finds templates in a picture, and aligns two pictures to a
// fraction of a pixel. Both are correlations.
//
//   - To find a button on a screen or a part on a board: [FindImage].
//   - To find many, or at several scales, or in one picture after another: [Finder].
//   - The same for matrices: [Find], or [Scores] for the score of every place.
//   - To measure how far a frame has moved: [Align].
//
// None of them allows for a rotation.
//
// The rules of package [realconv] hold for every call: operands are only read,
// at any stride; errors wrap that package's five; nil options are the defaults;
// and results are bit for bit the same for every value of Workers.
package match
