module weirflow

go 1.19
