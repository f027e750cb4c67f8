using System.CommandLine;
using GpuBridge.Api;
using GpuBridge.Options;

namespace GpuBridge.Cli;

/// <summary>A table of the library's options, as flags of a command.</summary>
internal sealed class Flags<T>
{
    private readonly List<(OptionSpec<T> Spec, Option Option)> flags = [];

    public Flags(Command command, IEnumerable<OptionSpec<T>> specs)
    {
        foreach (var spec in specs)
        {
            string name = "--" + spec.Name;
            Option option =
                spec.Value is null ? new Option<bool>(name) { Arity = ArgumentArity.Zero }
                : spec.Repeats ? new Option<string[]>(name) { Arity = ArgumentArity.OneOrMore }
                : new Option<string>(name);
            (option.Description, option.HelpName) = (spec.Help, spec.Value);
            command.Add(option);
            flags.Add((spec, option));
        }
    }

    /// <summary>The text given for a flag that takes one value, or null.</summary>
    public string? Text(ParseResult parsed, string name) =>
        parsed.GetResult(flags.Find(flag => flag.Spec.Name == name).Option)?.Tokens[0].Value;

    /// <summary>Applies every flag that was given, but for one that the command reads itself.</summary>
    public T Read(ParseResult parsed, T options, string? except = null)
    {
        foreach (var (spec, option) in flags)
        {
            if (spec.Name != except && parsed.GetResult(option) is { Implicit: false } given)
            {
                options = spec.Value is null
                    ? spec.Set(options, "true")
                    : given.Tokens.Aggregate(options, (sofar, token) => spec.Set(sofar, token.Value));
            }
        }

        return options;
    }
}

/// <summary>Adds single arguments and flags to a command.</summary>
internal static class CommandParts
{
    public static Argument<string> Positional(this Command command, string name, string help)
    {
        var argument = new Argument<string>(name) { Description = help };

        // Otherwise a mistyped flag would be taken for the file's name.
        argument.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: ['-', '-', ..] text }])
            {
                result.AddError($"There is no option '{text}'.");
            }
        });
        command.Add(argument);
        return argument;
    }

    public static Option<string> Text(this Command command, string name, string value, string help, bool required = false)
    {
        var option = new Option<string>(name)
        {
            Description = help,
            HelpName = value,
            Required = required,
        };
        command.Add(option);
        return option;
    }

    public static Option<bool> Switch(this Command command, string name, string help)
    {
        var option = new Option<bool>(name) { Description = help, Arity = ArgumentArity.Zero };
        command.Add(option);
        return option;
    }

    public static Option<bool> Json(this Command command) => command.Switch("--json", "Print one JSON object.");

    public static Option<bool> Strict(this Command command) =>
        command.Switch("--strict", "Exit with status 3 if the chains have not converged.");

    /// <summary>Reads a flag's text, naming the flag if that fails.</summary>
    public static T Parsed<T>(string flag, string text, Func<string, T> parse) =>
        new OptionSpec<T>(flag, "", "", (_, value) => parse(value)).Set(default!, text);

    /// <summary>Adds <c>--threads</c> to a command that works on a stored run, and gives what applies it to that run.</summary>
    public static Action<ParseResult, RunResult> Threads(this Command command)
    {
        var flags = new Flags<RunOptions>(command, OptionTables.Placement.Where(spec => spec.Name == "threads"));
        return (parsed, run) =>
        {
            var options = flags.Read(parsed, new RunOptions());
            options.CheckRun();
            run.Threads = options.Threads ?? run.Threads;
        };
    }
}
