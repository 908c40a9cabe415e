"""Tables with features in rows, in the layouts of the programs that write them."""

import numpy as np
import pandas as pd
import pytest

from tests.support.files import advised, read, read_once, refusal, shown, xlsx


def table(header, first, second):
    return f"{header}\n{first}\n{second}\n".replace("|", "\t")


PLAIN = ["f g", "A 1 4", "B 2 5", "C 3 6"]
NUMBERED = ["1 2", *PLAIN[1:]]
WORKBENCH = "#METABOLOMICS WORKBENCH\n" + "SUBJECT_SAMPLE_FACTORS\t-\tA\tDiet:x, y\n" * 300
EXPORTS = {
    "QIIME": "# Constructed from biom file\n"
    + table("#OTU ID|A|B|C|taxonomy", "f|1.0|2.0|3.0|k__Bacteria; p__X", "g|4|5|6|Unassigned"),
    "QIIME 2": table("Feature ID|A|B|C|Taxon|Confidence", "f|1|2|3|d__B|0.9", "g|4|5|6|d__A|0.7"),
    "a lineage alone": table("|A|B|C|Lineage", "f|1|2|3|k__B;p__X", "g|4|5|6|k__B;p__Y"),
    "ranks": table("ASV|Phylum|Genus|A|B|C", "f|Firmicutes|NA|1|2|3", "g|Chlorobi|NA|4|5|6"),
    "featureCounts": '# Program:featureCounts v2; Command:"featureCounts" "-a"\n'
    + table(
        "Geneid|Chr|Start|End|Strand|Length|A|B|C", "f|1|5|9|+|5|1|2|3", "g|1;1|2;7|4;9|-;-|6|4|5|6"
    ),
    "nf-core": table("gene_id|gene_name|A|B|C", "f|TP53|1|2|3", "g|MYC|4|5|6"),
    "with a total": table("Geneid|A|B|C", "f|1|2|3", "g|4|5|6") + "Total\t5\t7\t9\n",
    "with statistics": table(
        "Gene|A|B|C|log2FoldChange|padj", "f|1|2|3|0.5|0.01", "g|4|5|6|1.5|NA"
    ),
    "MetaboLights": table(
        "database_identifier|smiles|metabolite_identification|chemical_shift|multiplicity|taxid|"
        "smallmolecule_abundance_sub|A|B|C",
        "CHEBI:1|CC|f|1.33|d|9606||1|2|3",
        "||g|2.41|s|9606||4|5|6",
    ),
    "MaxQuant": table(
        "Protein IDs|Peptides A|Peptides B|Peptides C|Score|Intensity|Intensity A|Intensity B|"
        "Intensity C|iBAQ peptides|LFQ intensity A|LFQ intensity B|LFQ intensity C|Reverse|id",
        "f|9|9|9|3.5|24|7|8|9|12|1|2|3||0",
        "g|8|8|8|4.5|27|9|9|9|14|4|5|6|+|1",
    ),
    "MaxQuant's peptides": table(
        "Sequence|Length|Proteins|Intensity|Intensity A|Intensity B|Intensity C|id",
        "f|9|P1|6|1|2|3|0",
        "g|8|P1|15|4|5|6|1",
    ),
    "Skyline": "Protein,Peptide,Precursor Mz,A Total Area,A Best Retention Time,B Total Area,"
    "B Best Retention Time,C Total Area,C Best Retention Time\n"
    "P,f,500.5,1,3.1,2,3.1,3,3.2\nP,g,600.5,4,5.1,5,#N/A,6,5.2\n",
    "Skyline's plain report": "Peptide,Protein,Replicate,Precursor Mz,Retention Time,Area\n"
    + "".join(f"{'fg'[k // 3]},P,{'ABC'[k % 3]},500.5,3.1,{k + 1}\n" for k in range(6)),
    "DIA-NN": table(
        "Protein.Group|Genes|First.Protein.Description|A|B|C", "f|x|a b|1|2|3", "g|y|c|4|5|6"
    ),
    "XCMS": ",mzmed,mzmin,mzmax,rtmed,npeaks,A,B,C\n"
    "f,90.5,90.4,90.6,30,3,1,2,3\ng,99.5,99.4,99.6,60,3,4,5,6",
    "XCMS with classes": ",mzmed,rtmed,npeaks,KO,WT,A,B,C\nf,90.5,30,3,2,1,1,2,3\n"
    "g,99.5,60,2,0,1,4,5,6",
    "MS-DIAL": table(
        "|||Class|x|x|y|NA|NA",
        "|||Batch ID|1|1|1|Average|Stdev",
        "Alignment ID|Average Mz|Dot product|MS/MS spectrum|A|B|C|x|x",
    )
    + "f\t90.5\t800\t41:9 43:7\t1\t2\t3\t1.5\t0.7\ng\t99.5\t700\t55:3\t4\t5\t6\t4.5\t0.7\n",
    "GEO": '!Series_title\t"a, b; c"\n'
    + '!Sample_description\t"x"\t"y"\t"z"\n' * 250
    + "!series_matrix_table_begin\n"
    + table('"ID_REF"|"A"|"B"|"C"', '"f"|1|2|3', '"g"|4|5|6')
    + "!series_matrix_table_end\n",
    "the Workbench's bins": WORKBENCH
    + "NMR_BINNED_DATA_START\n"
    + table("Bin range(ppm)|A|B|C", "f|1|2|3", "g|4|5|6")
    + "NMR_BINNED_DATA_END\n#END\n",
}
MZMINE = (
    "row ID,row m/z,row retention time,row identity (main ID),A Peak area,B Peak area,C Peak "
    "area,\n1,200.25,1.5,,1,2,3,\n2,300.75,2.5,leucine,4,5,6,\n"
)


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_samples_by_features(name):
    assert shown(read(EXPORTS[name])) == PLAIN


@pytest.mark.parametrize("options", [{}, {"layout": "transposed"}, {"id_column": "row ID"}])
def test_mzmine_with_any_options(options):
    assert shown(read(MZMINE, **options)) == NUMBERED
    assert shown(read(MZMINE.replace(" Peak area", ""), **options)) == NUMBERED


def test_a_sample_that_stands_first_does_not_name_the_features():
    header = "A Peak area|B Peak area|C Peak area|row m/z|row ID"
    assert shown(read(table(header, "1|2|3|200.25|1", "4|5|6|300.75|2"))) == NUMBERED


def test_mzmine_3():
    areas = "|".join(f"datafile:{s}:height|datafile:{s}:area" for s in "ABC")
    content = table(
        f"id|area|rt|mz|{areas}", "1|3|1.5|90.5|9|1|9|2|9|3", "2|6|2.5|99.5|8|4|8|5|8|6"
    )
    assert shown(read(content)) == NUMBERED


def test_the_cells_or_the_samples_names_may_show_the_orientation():
    genes = ",A,B\nENSG00000000003,1,2\nENSG00000000005,3,4\n"
    assert list(read(genes).frame.samples) == ["A", "B"]
    assert list(read("id,GSM11,GSM12\nx,1,2\ny,3,4\n").frame.samples) == ["GSM11", "GSM12"]


def test_counts_without_any_words_are_known_by_their_shape():
    rng = np.random.default_rng(0)
    genes = ["".join(rng.choice(list("ABCDEFGH"), 7)) for _ in range(40)]
    counts = rng.poisson(rng.lognormal(3, 3, (40, 1)), (40, 4))

    def content(values):
        return pd.DataFrame(values, genes, ["wt_1", "wt_2", "ko_1", "ko_2"]).to_csv()

    assert read(content(counts)).frame.values.tolist() == counts.T.tolist()
    logs = content(np.log2(counts + 1))  # these could be anything
    assert read(logs, **advised(read(logs).warnings, "layout")).frame.values.shape == (4, 40)
    organs = pd.DataFrame(
        counts, genes, ["liver", "lung", "gut", "skin"]
    ).to_csv()  # so could these
    assert read(organs, **advised(read(organs).warnings, "layout")).frame.values.shape == (4, 40)


@pytest.mark.parametrize(
    ("columns", "rows", "samples", "warns"),
    [
        ("S1,S2,S3", "gene1,gene2", "S1,S2,S3", True),
        ("Sample 1,Sample 2,Sample 3", "TP53,MYC", "Sample 1,Sample 2,Sample 3", True),
        ("ctrl_1,ctrl_2,KO_1", "TP53,MYC", "TP53,MYC", True),
        ("gene1,gene2,gene3", "Sample 1,Sample 2", "Sample 1,Sample 2", False),
    ],
)
def test_plain_words_show_the_orientation_or_raise_a_doubt(columns, rows, samples, warns):
    content = f",{columns}\n" + "".join(f"{row},1.5,2.5,3.5\n" for row in rows.split(","))
    reading = read(content)
    assert list(reading.frame.samples) == samples.split(",")
    assert any("`layout`" in warning for warning in reading.warnings) == warns


def test_a_file_of_counts_for_each_sample():
    files = {
        f"{sample}.txt": "".join(f"ENSG{gene:011}\t{10 * k + gene}\n" for gene in range(3))
        for k, sample in enumerate("AB")
    }
    frame = read(files).frame
    assert (list(frame.samples), frame.values.tolist()) == (["A", "B"], [[0, 1, 2], [10, 11, 12]])


def test_a_workbook_is_read_alike():
    rows = [["Metabolite", "m/z", "A", "B", "C"], ["f", 90.5, 1, 2, 3], ["g", 99.5, 4, 5, 6]]
    assert shown(read_once(xlsx(data=rows))) == PLAIN


@pytest.mark.parametrize(
    ("head", "labels"),
    [
        ("Sample,A,B,C,D\nLabel", "0,0,1,1"),
        ("Samples,A,B,C,D\nGroup", "C,C,T,T"),
        ("#NAME,A,B,C,D\n#CLASS:diet", "x,x,x,x"),
        (",A,B,C,D\nMuscle loss", "yes,yes,no,no"),
    ],
)
def test_a_row_of_classes_is_a_categorical_variable(head, labels):
    frame = read(f"{head},{labels}\nf,1.5,2,3,4\ng,5,6,7,8.5\nh,1,3,5,7\n").frame
    assert (list(frame.samples), list(frame.variables)[1:]) == (list("ABCD"), list("fgh"))
    assert list(frame.text.values()) == [labels.split(",")]


def test_the_workbench_keeps_its_factors_and_mentions_a_second_table():
    data = table("Samples|A|B", "Factors|Diet:x|Diet:y", "f|1")
    section = f"MS_METABOLITE_DATA_START\n{data}MS_METABOLITE_DATA_END\n"
    content = WORKBENCH + section + "#METABOLITES\nf\t116\n" + section.replace("f\t", "g\t")
    reading = read(content)
    assert shown(reading) == ["Factors f", "A Diet:x 1", "B Diet:y _"]
    assert shown(read(content, **advised(reading.warnings, "header_row")))[0] == "Factors g"


@pytest.mark.parametrize(
    "content",
    [
        "Sample,Protein,Fat,Start,End\nS1,1,2,3,4\nS2,5,6,7,8",
        "Protein,Moisture,Oil\n1.5,2,3\n4.5,5,6",
        "Compound,SMILES,logP,RT\nethanol,CCO,1,2\nacetone,CC(C)=O,3,4",
        "Patient,Gene name,Age,Dose\nP1,TP53,40,1\nP2,MYC,50,2",
        "id,Glucose Area,Fructose Area\nx,1,2\ny,3,4",
        "Sample,a,b,c\nS1,lost,lost,lost\nS2,1,2,3",
    ],
)
def test_samples_in_rows_stay_so(content):
    reading = read(content)
    assert (reading.read_as["layout"], len(reading.frame.samples)) == ("wide", 2)


def test_either_guess_says_how_to_get_the_other():
    compounds = "Compound,A,B,C\nf,1,2,3\ng,4,5,6"
    assert shown(read(compounds, **advised(read(compounds).warnings, "layout"))) == PLAIN
    genes = compounds.replace("Compound", "Gene")
    assert shown(read(genes, **advised(read(genes).warnings, "layout")))[1] == "f 1 2 3"


def test_the_options_choose_another_quantity_or_other_columns():
    content = EXPORTS["MaxQuant"]
    assert "'Intensity'" in read(content).warnings[0]
    assert shown(read(content, channel="Intensity")) == ["f g", "A 7 9", "B 8 9", "C 9 9"]
    assert shown(read(content, columns=["Intensity *"]))[1] == "A 7 9"
    assert shown(read(content, drop_columns=["* B"])) == ["f g", "A 1 4", "C 3 6"]
    assert shown(read(EXPORTS["nf-core"], id_column="gene_name")) == ["TP53 MYC", *PLAIN[1:]]
    assert shown(read(MZMINE, id_column="row m/z+row retention time"))[0] == "200.25_1.5 300.75_2.5"
    refusal(content, "`channel`", "'Area'", "'LFQ intensity'", channel="Area")
    refusal(content, "`columns`", "'lfq*'", columns=["lfq*"])


def test_features_of_one_name_are_all_kept():
    content = "Metabolite,A,B\nunknown,1,2\nf,3,4\nunknown,5,6"
    assert shown(read(content))[:2] == ["unknown f unknown_2", "A 1 3 5"]
    assert shown(read(content, repeated_variables="mean"))[:2] == ["unknown f", "A 3 3"]


def test_a_read_as_without_the_findings_gives_every_column_and_says_so():
    read_as = read(EXPORTS["featureCounts"]).read_as
    del read_as["drop_columns"]
    reading = read(EXPORTS["featureCounts"], **read_as)
    assert list(reading.frame.samples)[:2] == ["Chr", "Start"]
    assert "Without options" in reading.warnings[0]


def test_files_with_different_descriptors_stack():
    files = {"a": "Geneid,Chr,A\nf,1,1\ng,1,4", "b": "Geneid,Length,B,C\nf,9,2,3\ng,9,5,6"}
    assert shown(read(files)) == PLAIN
