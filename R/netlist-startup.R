# ngspice's start-up file, which sets the search path of includes and the dialect.

# What ngspice's start-up file sets. Versions differ on whether the one beside the netlist or that
# of SPICE_USERINIT_DIR comes first, so both count.
# Returns a list: the `files` and the paths `tried`, their `commands`, the folders of `sourcepath`,
# and the `behavior`, which is the value of `ngbehavior`.
read_startup <- function(home) {
  candidates <- function(folders) {
    as.vector(t(outer(folders[nzchar(folders)], c(".spiceinit", "spice.rc"), file.path)))
  }
  existing <- function(paths) paths[utils::file_test("-f", paths)]
  near <- candidates(c(home, Sys.getenv("SPICE_USERINIT_DIR")))
  far <- candidates(Sys.getenv(c("HOME", "USERPROFILE")))
  files <- existing(near)
  files <- files[!duplicated(dirname(files))]
  if (length(files) == 0) files <- utils::head(existing(far), 1)
  commands <- lapply(rev(files), function(file) {
    spice_statements(netlist_lines(file), script = TRUE)$text
  })
  folders <- as.character(unlist(lapply(commands, search_path)))
  commands <- as.character(unlist(commands))
  list(
    files = files, tried = c(near, far), commands = commands,
    sourcepath = paths_from(home, path.expand(expand_variables(folders))),
    behavior = tolower(utils::tail(c("", set_values(commands, "ngbehavior\\s*=\\s*\"?(\\w+)")), 1))
  )
}

# The values that `set` commands give a variable: the group of a pattern that starts with its name.
set_values <- function(commands, pattern) {
  stats::na.omit(match_groups(commands, paste0("(?i)^set(?:cs)?\\s(?:.*\\s)?", pattern))[, 1])
}

# The folders on the search path after some commands. Each setting replaces the one before, for
# which `$sourcepath` stands.
search_path <- function(commands) {
  folders <- character()
  for (setting in set_values(commands, "sourcepath\\s*=\\s*\\((.*)\\)")) {
    words <- as.list(gsub("[\"']", "", all_matches(setting, "\"[^\"]*\"|\\S+")))
    words[words == "$sourcepath"] <- list(folders)
    folders <- unique(as.character(unlist(words)))
  }
  folders
}
