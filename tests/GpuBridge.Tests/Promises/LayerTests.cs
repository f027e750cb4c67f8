using System.Text.RegularExpressions;
using Mono.Cecil;

namespace GpuBridge.Tests;

/// <summary>The host's structure, read from its compiled code.</summary>
public partial class LayerTests
{
    private static readonly string[] Layers =
    [
        "Core",
        "Tables",
        "Engines",
        "Options",
        "Diagnostics",
        "Sampling",
        "Expressions",
        "Families",
        "Regression",
        "Transitions",
        "Graphs",
        "Releases",
        "Results",
        "Batches",
        "Selecting",
        "Api",
        "Studies",
        "Checking",
    ];
    private static readonly ModuleDefinition Host = ModuleDefinition.ReadModule(typeof(Bridge).Assembly.Location);

    /// <summary>Every source file, from the host's own folder.</summary>
    private static readonly string[] Sources =
    [
        .. Directory
            .GetFiles(Repository.At("src/GpuBridge"), "*.cs", SearchOption.AllDirectories)
            .Select(file => Path.GetRelativePath(Repository.At("src/GpuBridge"), file).Replace('\\', '/'))
            .Where(file => file.Split('/')[0] is not ("obj" or "bin")),
    ];

    /// <summary>A file of each top-level type. All of a type's parts lie in one folder.</summary>
    private static readonly Dictionary<string, string> Files = Sources
        .SelectMany(file =>
            Declaration().Matches(File.ReadAllText(Repository.At("src/GpuBridge/" + file))).Select(match => (match.Groups[1].Value, file))
        )
        .DistinctBy(own => (own.Value, Folder(own.file)))
        .ToDictionary();

    [Fact]
    public void Every_folder_is_a_layer_and_uses_only_those_before_it()
    {
        Assert.Equal(Layers.Order(), Files.Values.Select(Folder).Distinct().Order());
        var uses = Uses().ToList();
        Assert.Contains(("Bridge", "Session"), uses);
        Assert.DoesNotContain(uses, use => Array.IndexOf(Layers, Folder(Files[use.User])) < Array.IndexOf(Layers, Folder(Files[use.Used])));
    }

    [Fact]
    public void Internal_types_have_their_layers_namespace_and_public_ones_the_products() =>
        Assert.All(
            Host.Types.Where(type => Files.ContainsKey(Name(type))),
            type => Assert.Equal(type.IsPublic ? "GpuBridge" : "GpuBridge." + Folder(Files[Name(type)]), type.Namespace)
        );

    [Fact]
    public void Nothing_outside_a_familys_files_asks_which_family_it_is()
    {
        string[] families =
        [
            .. typeof(FamilyModel)
                .Assembly.GetTypes()
                .Where(type => type.IsSubclassOf(typeof(FamilyModel)) && !type.IsAbstract)
                .Select(type => type.Name),
        ];
        Assert.Contains(nameof(CoxFamily), families);

        // A likelihood of the user's own, or another link, is no member of the enum, so the options make its family.
        Assert.Equal(
            [
                ("FamilyModel", "LinkedFamily"),
                ("FamilyModel", "WrittenFamily"),
                ("FitOptions", "CustomFamily"),
                ("ProbitFamily", "LogisticFamily"),
            ],
            Uses().Where(use => use.User != use.Used && families.Contains(use.Used)).Order()
        );
        string member = $@"\bFamily\.({string.Join('|', Enum.GetNames<Family>())})\b";
        Assert.All(Sources, file => Assert.DoesNotMatch(member, File.ReadAllText(Repository.At("src/GpuBridge/" + file))));
    }

    /// <summary>Options, the encoder and the settings pass on its columns' names. Generated data have censoring, and results curves.</summary>
    [Fact]
    public void Outside_the_families_only_these_files_know_of_survival() =>
        Assert.Equal(
            [
                "Api/OptionTables.cs",
                "Regression/EncoderChoice.cs",
                "Regression/FitOptions.cs",
                "Regression/FitSettings.cs",
                "Results/Hazards.cs",
                "Results/SurvivalChecks.cs",
                "Studies/Generator.cs",
            ],
            Mentioning(@"\b(Event|Strata|Support\.Events|TimesOf|Cox(Family|Loss|Layout|Terms))\b")
                .Where(file => Folder(file) != "Families")
        );

    /// <summary>Checkpoints and studies have doors of their own.</summary>
    [Fact]
    public void Only_the_doors_know_of_earlier_releases() =>
        Assert.Equal(
            ["Releases/Door.cs", "Sampling/FormatOne.cs", "Studies/Journal.cs", "Studies/SlurmSubmission.cs"],
            Mentioning(@"[Rr]elease \d|Released|Reading: null")
        );

    private static IEnumerable<string> Mentioning(string pattern) =>
        Sources
            .Where(file => Regex.IsMatch(File.ReadAllText(Repository.At("src/GpuBridge/" + file)), pattern))
            .Order(StringComparer.Ordinal);

    private static IEnumerable<(string User, string Used)> Uses() =>
        Host.GetTypes()
            .Where(type => Files.ContainsKey(Name(type)))
            .SelectMany(type =>
                Mentions(type).SelectMany(Parts).Where(used => used.Scope == Host).Select(used => (User: Name(type), Used: Name(used)))
            )
            .Where(use => Files.ContainsKey(use.Used))
            .Distinct();

    private static IEnumerable<object?> Mentions(TypeDefinition type) =>
        [
            type.BaseType,
            .. type.Interfaces.Select(own => own.InterfaceType),
            .. type.Fields,
            .. type.Methods,
            .. type
                .Methods.Where(method => method.HasBody)
                .SelectMany(method => method.Body.Instructions)
                .Select(instruction => instruction.Operand),
        ];

    private static IEnumerable<TypeReference> Parts(object? mention) =>
        mention switch
        {
            GenericParameter => [],
            GenericInstanceType generic => generic.GenericArguments.Append(generic.ElementType).SelectMany(Parts),
            TypeSpecification wrapped => Parts(wrapped.ElementType),
            TypeReference type => [type],
            FieldReference field => Parts(field.FieldType).Concat(Parts(field.DeclaringType)),
            GenericInstanceMethod generic => generic.GenericArguments.SelectMany(Parts).Concat(Parts(generic.ElementMethod)),
            MethodReference method => method
                .Parameters.Select(own => own.ParameterType)
                .Append(method.ReturnType)
                .Append(method.DeclaringType)
                .SelectMany(Parts),
            _ => [],
        };

    private static string Name(TypeReference type) => type.DeclaringType is { } outer ? Name(outer) : type.Name.Split('`')[0];

    private static string Folder(string file) => Path.GetDirectoryName(file)!;

    [GeneratedRegex(@"^(?:public|internal) [a-z ]*(?:class|struct|record|enum|interface) ([A-Z]\w*)", RegexOptions.Multiline)]
    private static partial Regex Declaration();
}
