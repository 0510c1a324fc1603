module github.com/realconv/realconv

go 1.24.0
