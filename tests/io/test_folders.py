import gzip

import pytest

from skcoexpr.io import read_counts

HTSEQ = "x\t1\ny\t2\nz\t3\n__no_feature\t9\n"


def star(forward, reverse):
    summary = "".join(f"N_{n}\t9\t9\t9\n" for n in ("unmapped", "multimapping", "noFeature"))
    return f"{summary}x\t{forward + reverse}\t{forward}\t{reverse}\ny\t0\t0\t0\n"


def test_htseq_files_are_joined_by_gene(write, tmp_path):
    write(HTSEQ, "a.counts.txt")
    write(gzip.compress(b"z\t6\ny\t5\nx\t4\nno_feature\t9\n"), "b.counts.txt.gz")
    write("sample\tcondition\na\twt\nb\tko\n", "samples.txt")
    write("Counted in May", "README")
    write(b"\0\0", ".DS_Store")
    counts = read_counts(tmp_path)
    assert counts.to_dict("list") == {"a": [1, 2, 3], "b": [4, 5, 6]}
    assert list(counts.index) == ["x", "y", "z"]
    assert "'samples.txt'" in " ".join(counts.attrs["notes"])


def test_one_htseq_file(write):
    assert read_counts(write(HTSEQ, "a.txt")).to_dict("list") == {"a": [1, 2, 3]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HTSEQ.replace("2", "two"), "line 2.*'two'"),
        (HTSEQ.replace("1", "NA"), "line 1.*missing"),
        (HTSEQ.replace("y\t2\n", ""), "same genes.*'y'"),
        ("", "empty"),
        ("gene\tp\tq\nx\t1\t1\ny\t2\t2\nz\t3\t3\n", "2 columns of counts"),
    ],
)
def test_a_bad_file_is_never_skipped(write, tmp_path, content, message):
    write(HTSEQ, "a.txt")
    write(content, "b.txt")
    with pytest.raises(ValueError, match=rf"b\.txt.*{message}"):
        read_counts(tmp_path)
    assert list(read_counts(tmp_path, ignore_columns=["b"]).columns) == ["a"]


def test_an_empty_folder(tmp_path):
    with pytest.raises(ValueError, match="no count files"):
        read_counts(tmp_path)


@pytest.mark.parametrize("name", ["{}_ReadsPerGene.out.tab", "{}/ReadsPerGene.out.tab", "{}.tab"])
@pytest.mark.parametrize(("forward", "reverse", "count"), [(97, 3, 97), (4, 96, 96), (49, 51, 100)])
def test_a_clear_strand_is_inferred(write, tmp_path, name, forward, reverse, count):
    for sample in "ab":
        write(star(forward, reverse), name.format(sample))
    assert read_counts(tmp_path).to_dict("list") == {"a": [count, 0], "b": [count, 0]}


@pytest.mark.parametrize(("a", "b"), [(70, 70), (97, 3)])
def test_an_unclear_strand_is_asked_for(write, tmp_path, a, b):
    write(star(a, 100 - a), "aReadsPerGene.out.tab")
    write(star(b, 100 - b), "bReadsPerGene.out.tab")
    write("Started job", "aLog.final.out")
    with pytest.raises(ValueError, match="strand"):
        read_counts(tmp_path)
    assert read_counts(tmp_path, strand="forward").loc["x"].tolist() == [a, b]


def test_only_the_counts_of_salmon_files_are_taken(write, tmp_path):
    header = "Name\tLength\tEffectiveLength\tTPM\tNumReads\n"
    for sample in "ab":
        write(f"{header}x\t900\t700.5\t3.1\t12.500\ny\t80\t9.0\t0.0\t0.000\n", f"{sample}/quant.sf")
    assert read_counts(tmp_path).to_dict("list") == {"a": [12.5, 0], "b": [12.5, 0]}


@pytest.mark.parametrize(
    "name",
    [
        "a.txt~",
        "a.txt.bak",
        "a.bak",
        "#a.txt#",
        "a.txt.1",
        "a copy.txt",
        "a - Copy (2).txt",
        "Copy of a.txt",
    ],
)
def test_a_backup_is_no_sample(write, tmp_path, name):
    write(HTSEQ, "a.txt")
    write(HTSEQ.replace("1", "5"), "b.txt")
    write(HTSEQ.replace("1", "7"), name)
    counts = read_counts(tmp_path)
    assert counts.loc["x"].to_dict() == {"a": 1, "b": 5}
    assert repr(name) in counts.attrs["notes"][-1]


@pytest.mark.parametrize("name", ["a_old", "a (1)", "a.2"])
def test_a_longer_name_is_a_copy_only_with_the_same_counts(write, tmp_path, name):
    write(HTSEQ, "a.txt")
    write(HTSEQ, f"{name}.txt")
    assert list(read_counts(tmp_path)) == ["a"]
    assert set(read_counts(tmp_path, samples=["a", name])) == {"a", name}
    write(HTSEQ.replace("1", "7"), f"{name}.txt")
    assert set(read_counts(tmp_path)) == {"a", name}


@pytest.mark.parametrize("attributes", [[], ["Sym{}"], ["{}"], ["Sym{}", "{}"], ["", "{}"]])
@pytest.mark.parametrize("has_header", [False, True])
@pytest.mark.parametrize("separator", "\t,")
def test_every_layout_of_htseq_count(write, tmp_path, attributes, has_header, separator):
    def table(samples):
        blanks = [""] * len(attributes)
        rows = [["", *blanks, *(f"s{j}.bam" for j in samples)]] * has_header
        for i in range(1, 9):
            rows.append(
                [f"g{i}", *(a.format(i) for a in attributes), *(str(i * j) for j in samples)]
            )
        rows += [
            [name, *blanks, *["900"] * len(samples)] for name in ("__no_feature", "__ambiguous")
        ]
        return "\n".join(map(separator.join, rows))

    for j in (1, 2):
        write(table([j]), f"folder/s{j}.txt")
    for path in (tmp_path / "folder", write(table([1, 2]))):
        counts = read_counts(path)
        assert counts.to_numpy().tolist() == [[i, 2 * i] for i in range(1, 9)]
        assert list(counts) == (
            ["s1", "s2"] if has_header or path.is_dir() else ["sample1", "sample2"]
        )
        assert counts.attrs["symbols"].get("g3") == ("Sym3" if "Sym{}" in attributes else None)
