"""What the kernel works on. Each record is a struct of c/kernel.h, field for field."""
