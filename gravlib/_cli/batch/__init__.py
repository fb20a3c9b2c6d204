"""Many runs at once: `plan` lists them, `runner` has `workers` do them, `index` sums them up."""
