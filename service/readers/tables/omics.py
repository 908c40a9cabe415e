"""The words of omics tables. They are matched against `plain` names."""

import re


def plain(name: str) -> str:
    """In lower case, with single spaces for all punctuation: "Precursor.Mz" is "precursor mz"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name[:100])
    return re.sub(r"[\W_]+", " ", spaced).strip().casefold()


def _any(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns))


_KEY = r" ?(ids?|names?|symbols?|accessions?|numbers?|identifiers?)"
_MZ = r"((row|precursor|product|average|avg|med|mean) )?(m ?z|mass to charge)( ?(med|min|max))?"

# Heads the features' names, and never a column of samples.
FEATURE_ID = _any(
    rf"(x )?(z?otu|asv|gene|transcript|feature|probe ?set|probe|metabolite|mirna|taxon){_KEY}",
    r"(x )?(z?otu|asv)s?|id ref|(majority )?protein (ids|groups?)|pg protein ?groups|clade name",
    r"ensembl( gene| transcript)?( id)?|entrez( gene)? ?id|hugo symbol",
    r"metabolite identification|alignment id|bin range ppm|hybridization ref|ref ?met name",
)
# May head them, but in another study these things are the samples.
FEATURE = _any(
    r"(gene|transcript|feature|probe ?set|metabolite|mirna|lipid|analyte|variable)s?",
)
SUBSTANCE = _any(
    rf"(protein|peptide|molecule|compound|lipid|biochemical|taxon|taxa|species|genus)s?({_KEY})?",
    r"(peptide |modified |peptide modified )?sequence|accession|uniprot( id)?|symbol",
)
# Names the features if nothing above does.
LABEL = _any(r"(row |unique )?id|name|row|row names?")

MZ = _any(_MZ)
RETENTION = _any(
    r"((average|avg|med|best|explicit) )?(retention (time|index)|rt|ri)( ?(med|min|max|s|sec))?"
)
LINEAGE = _any(r"(consensus ?)?(lineage|taxonomy)")
# No sample is called so.
DESCRIPTOR = _any(
    *(FEATURE_ID.pattern, _MZ, RETENTION.pattern, LINEAGE.pattern),
    r"row (id|retention|ion|ccs|identity|comment|number|charge).*|mz range.*|rt range.*",
    r"(precursor|product|fragment|isotope) (charge|adduct|ion|label).*|adducts?( type| ion name)?",
    r"(chemical |molecular |molecule )?formula|smiles|inchi( ?key)?|(neutral|exact|calc) mass.*",
    r"(hmdb|kegg|chebi|pubchem|cas|lipid ?maps|ncbi tax|tax|comp|chem ?spider)( ?c?id)?",
    r"chr|chrom|chromosome|strand|seqnames?|(gene |transcript |effective )length|(gene )?biotype",
    r"smallmolecule abundance.*|search engine.*|database( identifier| version)?|opt .*",
    r"(adj |adjusted )?[pq] ?(val|value|adj)|fdr|log2? ?(fc|fold ?change)|base ?mean|lfc ?se",
    r"(super |sub )pathway|fasta headers?|number of proteins|mol weight.*|sequence coverage.*",
    r"(correlation|annotation|feature) (group|network).*|best ion|auto ms2 verify|partners",
    r"identified by n|neutral m mass|ion mobility.*|ccs.*|npeaks|pcgroup|isotopes|n sequences",
    r"(n )?proteotypic.*|ibaq peptides|only identified by site|(potential )?contaminant",
)
# These describe features too, where a table is known to have features in rows.
WEAK_DESCRIPTOR = _any(
    *(FEATURE.pattern, SUBSTANCE.pattern, LABEL.pattern),
    r"start|end|stop|length|width|position|locus|gc|score|charge|mass|mw|polarity|mode|index",
    r"kingdom|domain|phylum|class|order|family|confidence|description|annotation|comments?",
    r"fragmentation|modifications|reliability|uri|chemical shift|multiplicity|ppm|platform",
    r"reverse|(razor )?(unique )?peptides|coverage.*|total|sum|mean|average|median|r?sd|cv|stat",
    r"intensity( [lmh])?|area|height|ms ?ms.*|fill|s n.*|units?|pathway.*|anova p|max fold change",
)

# The cells of a column of features, and the names of columns of samples.
FEATURE_CELL = re.compile(
    r"ENS[A-Z]{0,4}[GTP][0-9]{11}(\.[0-9]+)?|\S+_at|ILMN_[0-9]+|cg[0-9]{8}|[NX][MR]_[0-9.]{6,}|"
    r"(?i:z?otu|asv|gene|feature|metabolite|transcript|taxon)[_ -]?[0-9]+|"
    r"[dk]__.+|[a-z]{3}-(miR|let)-.+|HMDB[0-9]+|"
    r"M([5-9]|[0-9]{2,3})[0-9]T[0-9]+(_[0-9]+)?|AT[1-5CM]G[0-9]{5}(\.[0-9]+)?|FBgn[0-9]{7}|WBGene[0-9]{8}"
)
SAMPLE_NAME = re.compile(
    r"GSM[0-9]+|[SED]RR[0-9]{5,}|TCGA[-.].+|(?i:.+\.([bs]am|mzx?ml|cdf|cel|wiff|fastq)\b.*)"
)
NUMBERED_SAMPLE = re.compile(r"(?i)(sample|specimen)[\W_]?[0-9]+")
# Columns are samples as a rule if they are called so, but may be a panel's members or replicates.
ARM = re.compile(
    r"(?i)(.*[\W_])?(ctrl|control|treat(ed|ment)?|case|wt|ko|mut(ant)?|tumou?r|normal|healthy|"
    r"patient|subject|donor|mouse|qc|blank)[\W_]?(rep[\W_]?)?[0-9]+"
)
