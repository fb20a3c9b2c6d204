"""Many runs at once: `plan` lists them, `runner` has `work` do them, `index` sums them up."""
