"""Each product has a reader here, which says where its bands are and what they mean."""
