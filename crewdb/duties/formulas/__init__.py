"""The rules that are written in SQL, as a program that the compiled searches interpret."""
