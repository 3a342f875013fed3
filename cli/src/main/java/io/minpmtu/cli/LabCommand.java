package io.minpmtu.cli;

import picocli.CommandLine.Command;

@Command(
    name = "lab",
    description = "Run minpmtu in network namespaces that end with the command.",
    subcommands = {DemoCommand.class, BenchCommand.class, SoakCommand.class})
final class LabCommand {}
