using Xunit.Abstractions;

// PoCL's kernels compile in this process under one lock, so there are threads to spare for tests that wait for it.
[assembly: CollectionBehavior(MaxParallelThreads = 4)]
[assembly: TestCollectionOrderer("GpuBridge.Tests.SlowestFirst", "GpuBridge.Tests")]

namespace GpuBridge.Tests;

/// <summary>A class's tests run in turn, so the long classes start first, and the run does not end waiting for one of them.</summary>
public sealed class SlowestFirst : ITestCollectionOrderer
{
    private static readonly string[] Long =
    [
        nameof(OpenClTests),
        nameof(SimulatorTests),
        nameof(AssemblerTests),
        nameof(OclgrindTests),
        nameof(SimulatedRunTests),
        nameof(PtxTests),
        nameof(ReferenceTests),
    ];

    public IEnumerable<ITestCollection> OrderTestCollections(IEnumerable<ITestCollection> testCollections) =>
        testCollections.OrderBy(collection => !Array.Exists(Long, collection.DisplayName.EndsWith));
}
