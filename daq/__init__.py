"""From instruments and logger files to stored records."""

VERSION = "0.1.0"
