package realconv_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestRecipesAreThoseOfTheExamples(t *testing.T) {
	t.Parallel()
	read := func(path string) string {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return strings.Join(strings.Fields(string(text)), " ")
	}
	examples := read("example_recipes_test.go")
	recipes := regexp.MustCompile("```go (.*?) ```").FindAllStringSubmatch(read("docs/recipes.md"), -1)
	if want := strings.Count(examples, "func Example"); len(recipes) != want {
		t.Errorf("the page has %d recipes in Go, and there are %d examples", len(recipes), want)
	}
	for _, recipe := range recipes {
		if !strings.Contains(examples, recipe[1]) {
			t.Errorf("no example has this recipe: %s", recipe[1])
		}
	}
}
