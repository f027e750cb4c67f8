namespace GpuBridge.Engines;

/// <summary>The devices that a run was given.</summary>
internal sealed record Hardware(IReadOnlyList<Backend> Backends, EngineSettings Settings)
{
    /// <summary>Devices share the chains in multiples of this.</summary>
    public const int SplitUnit = 32;

    /// <summary>Whether the user left the choice open. Until a job is known, that is the CPU.</summary>
    public bool Automatic { get; init; }

    /// <summary>Why the automatic choice was not a GPU, where there may be one.</summary>
    public string? Reason { get; init; }

    public string Ids => string.Join(",", Backends.Select(backend => backend.Id));

    public string Description =>
        string.Join(
            " + ",
            Backends.Select(backend =>
                backend is CpuBackend
                    ? Invariant(
                        $"cpu ({Settings.VectorBits}-bit vectors, {Settings.Threads} thread{(Settings.Threads == 1 ? "" : "s")}{(Reason is null ? "" : "; " + Reason)})"
                    )
                    : $"{backend.Id} ({backend.Name})"
            )
        );

    public bool HasDouble => Backends.All(backend => backend.HasDouble);

    public bool IsCpu => Backends is [CpuBackend];

    /// <summary>
    /// Whether a GPU may be there, as far as that shows without starting its driver, which takes longer than a small fit. On Linux one always
    /// has a device node.
    /// </summary>
    public static bool MayHaveGpu =>
        !OperatingSystem.IsLinux()
        || Array.Exists(["/dev/nvidiactl", "/dev/dri", "/dev/kfd", "/dev/dxg", "/dev/mali0", "/dev/nvhost-gpu", "/dev/nvgpu"], Path.Exists);

    /// <summary>Resolves <c>--device</c>. A device that is absent is an error.</summary>
    public static Hardware Select(string device, EngineSettings settings) =>
        Spelled(device).Split(',', StringSplitOptions.TrimEntries) is var names and not ["auto"]
            ? new([.. names.SelectMany(Find).Distinct()], settings)
            : new([CpuBackend.Instance], settings) { Automatic = true };

    /// <summary>The GPUs of one kind, CUDA's first. One card may be there as both a CUDA and an OpenCL device.</summary>
    public static IEnumerable<Backend[]> Gpus() =>
        Accelerators.All.Where(backend => backend.IsGpu).GroupBy(backend => backend.Id.Split(':')[0]).Select(kind => kind.ToArray());

    /// <summary>The value of <c>--device</c> in lower case, if it is well formed. Whether the devices exist is not asked yet.</summary>
    public static string Spelled(string device)
    {
        string lower = device.Trim().ToLowerInvariant();
        InputException.Require(
            lower == "auto"
                || lower
                    .Split(',', StringSplitOptions.TrimEntries)
                    .All(name => name is "cpu" or "emulator" || name.Split(':')[0] is "cuda" or "opencl"),
            $"--device {device}: expected auto, cpu, cuda[:I|all], opencl[:I|all] or emulator, or several with commas between."
        );
        return lower;
    }

    /// <summary>One engine, or one over all the devices, each with a run of whole work groups.</summary>
    public IEngine Create(EnginePlan plan)
    {
        int units = (plan.Chains + SplitUnit - 1) / SplitUnit,
            used = Math.Min(units, Backends.Count);
        if (used == 1)
        {
            return Backends[0].Create(plan, Settings);
        }

        var parts = new List<(IEngine Engine, EnginePlan Plan)>();
        try
        {
            for (int i = 0; i < used; i++)
            {
                int first = units * i / used * SplitUnit,
                    last = Math.Min(units * (i + 1) / used * SplitUnit, plan.Chains);
                var part = plan with { FirstChain = first, Chains = last - first };
                parts.Add((Backends[i].Create(part, Settings), part));
            }
        }
        catch
        {
            parts.ForEach(part => part.Engine.Dispose());
            throw;
        }

        return new SplitEngine(parts);
    }

    /// <summary>Whether to run in double precision, given whether the problem needs it.</summary>
    public bool UseDouble(Precision precision, bool needed, List<string> warnings)
    {
        InputException.Require(precision != Precision.Double || HasDouble, $"--precision double: {Description} has no double precision.");
        bool chosen = precision == Precision.Double || (precision == Precision.Auto && needed && HasDouble);
        if (needed && !chosen)
        {
            warnings.Add("Single precision may be too coarse for these data. Compare with --precision double, on --device cpu if need be.");
        }

        return chosen;
    }

    private static IEnumerable<Backend> Find(string name)
    {
        if (name == "cpu")
        {
            return [CpuBackend.Instance];
        }

        string kind = name.Split(':')[0];
        var ofKind = Accelerators.All.Where(backend => backend.Id.Split(':')[0] == kind).ToList();
        var found =
            name == kind
                ? [.. ofKind.OrderBy(backend => !backend.IsGpu).Take(1)]
                : ofKind.FindAll(backend => backend.Id == name || name == kind + ":all");
        if (found.Count == 0)
        {
            string why = string.Concat(Accelerators.Problems.Where(each => each.Kind == kind).Select(each => " " + each.Problem));
            throw new InputException(
                $"--device {name}: no such device here.{why} There are: cpu, {string.Join(", ", Accelerators.All.Select(backend => backend.Id))}."
            );
        }

        return found;
    }
}
