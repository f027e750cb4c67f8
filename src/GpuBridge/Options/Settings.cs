using System.Reflection;
using System.Text.Json;

namespace GpuBridge.Options;

/// <summary>Leaves a setting out while it is null. One that a later release adds must have this, and be null by default.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class OptionalAttribute : Attribute;

/// <summary>
/// Values that a run used. Every public property is a key of the result's <c>settings</c>, in snake case, and of the check on resuming.
/// One that is itself a <see cref="Settings"/> gives its own keys.
/// </summary>
internal abstract record Settings
{
    public IEnumerable<KeyValuePair<string, object?>> Entries()
    {
        foreach (var property in GetType().GetProperties().OrderBy(property => property.MetadataToken))
        {
            object? value = property.GetValue(this);
            if (property.PropertyType.IsAssignableTo(typeof(Settings)))
            {
                foreach (var entry in (value as Settings)?.Entries() ?? [])
                {
                    yield return entry;
                }
            }
            else if (value is not null || !property.IsDefined(typeof(OptionalAttribute)))
            {
                yield return new(JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name), Plain(value));
            }
        }
    }

    /// <summary>As a stored result reads it back: the seed is a ulong, every other number a double, and a choice its word.</summary>
    private static object? Plain(object? value) =>
        value switch
        {
            int whole => (double)whole,
            Enum => value.ToString()!.ToLowerInvariant(),
            Setting setting => setting.Json,
            Interval range => range.IsFixed ? range.Low : range.ToString(),
            HalfStudentT => value.ToString(),
            _ => value,
        };
}
